import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { scratch } from "../support/scratch.ts";

/** In a user namespace, or where those are off, as root. Either way no other process's mounts change. */
const UNSHARE_FLAGS = ["-rm", "-m"].find(
  (flags) => spawnSync("unshare", [flags, "mount", "-t", "tmpfs", "tmpfs", tmpdir()]).status === 0,
);

export const canMount = UNSHARE_FLAGS !== undefined;

/**
 * A tmpfs on a scratch folder. It is mounted in the namespace of a process that waits for its input to end, and is
 * reached through that process's root, so it goes even if the test is killed.
 */
export async function smallDisk(mebibytes) {
  const { directory } = scratch();
  const script = `mount -t tmpfs -o size=${mebibytes}m tmpfs "$0" && echo mounted && exec cat`;
  const holder = spawn("unshare", [UNSHARE_FLAGS, "sh", "-c", script, directory], {
    stdio: ["pipe", "pipe", "inherit"],
  });
  const ended = once(holder, "close");
  onTestFinished(async () => {
    holder.stdin.end();
    await ended;
  });
  await Promise.race([once(holder.stdout, "data"), ended.then(() => Promise.reject(new Error("could not mount")))]);

  const path = (...names) => join(`/proc/${holder.pid}/root`, directory, ...names);
  const fill = () => {
    try {
      appendFileSync(path("ballast"), Buffer.alloc((mebibytes + 1) * 2 ** 20));
    } catch (error) {
      if (error.code === "ENOSPC") return;
      throw error;
    }
    throw new Error("the disk did not fill");
  };
  return { path, fill, free: () => rmSync(path("ballast")) };
}
