import { expect, it } from "vitest";
import { run, until } from "../support/cli.ts";
import { contentOf } from "../support/seeded.ts";
import { site } from "./site.ts";
import { canMount, smallDisk } from "./small-disk.ts";

it.skipIf(!canMount)("on a full disk a node refuses, warns, serves and restarts, and recovers with room", async () => {
  const disk = await smallDisk(48);
  const { full, peer, write } = await site(["full", "peer"], { homes: { full: disk.path("home") } });
  const file = write("file", contentOf(50_000));
  const expectRefusals = async () => {
    for (const args of [
      ["publish", file],
      ["get", "something else"],
    ]) {
      expect(await run([...args, "--home", full.home])).toEqual({
        code: 1,
        stdout: "",
        stderr: expect.stringMatching(/^driftcache: [^\n]*the disk is full[^\n]*free some disk space\n$/),
      });
    }
    expect(await full.command("status")).toMatchObject({
      requests: [],
      warnings: [expect.stringContaining("the disk is full")],
    });
  };
  await full.start();
  const [first, second] = [await full.publish("first", 100_000), await full.publish("second", 100_000)];

  disk.fill();
  await expectRefusals();
  // The peer starts only now, so it has cached nothing.
  await peer.start();
  await peer.fetch(first);
  await peer.stop();

  await full.kill();
  disk.fill();
  await full.start();
  await expectRefusals();
  const { token } = await full.command("invite");
  const newcomer = await peer.successor(token);
  await newcomer.start();
  await newcomer.fetch(second);

  disk.free();
  await until(async () => (await full.warnings()).length === 0);
  const later = await full.publish("later", 100_000);

  // The room that the first restart used must have been set by again.
  await full.kill();
  disk.fill();
  await full.start();
  expect(await full.names()).toEqual(["first", "later", "second"]);
  for (const item of [first, second, later]) await full.expectToHold(item);
});
