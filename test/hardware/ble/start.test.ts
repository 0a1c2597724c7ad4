import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer, type Socket } from "node:net";
import { constants } from "node:os";
import { join } from "node:path";
import { describe, expect, test, type TestContext } from "vitest";
import { BleMedium } from "../../../hardware/ble/medium.ts";
import { explainAdapterError } from "../../../hardware/ble/transport/native.ts";
import { withSocketPath } from "../../../hardware/unix-path.ts";
import { makeAir, scratchDirectory, startAir } from "../air/stage.ts";
import { A, B, Member, type Behaviour } from "./member.ts";

/** An index that no machine has, so that no real adapter is ever touched. */
const ABSENT_ADAPTER = 65_000;

/** The one line with which starting failed, after checking that the process then left quietly. */
async function refusal(context: TestContext, hci: number | string, behaviour?: Behaviour): Promise<string> {
  const member = new Member(context, hci, A, behaviour);
  const { name, message = "" } = await member.first({ type: "startFailed" });
  expect(name).toBe("UnavailableError");
  expect(message).toMatch(/^.+; .+\.$/);
  expect(await member.exit).toEqual({ code: 0, output: "" });
  return message;
}

async function serve(context: TestContext, onConnection: (socket: Socket) => void): Promise<string> {
  const path = join(scratchDirectory(context), "other.sock");
  const server = createServer((socket) => onConnection(socket.on("error", () => socket.destroy()).resume()));
  await withSocketPath(path, (usablePath) => once(server.listen({ path: usablePath }), "listening"));
  context.onTestFinished(() => void server.close());
  return path;
}

function mediumAt(hci: string): { medium: BleMedium; starting: Promise<void> } {
  const ignore = (): void => undefined;
  const log = { debug: ignore, info: ignore, warn: ignore };
  const medium = new BleMedium({ hci, node: A, fleetSecret: Buffer.from("our fleet"), log });
  const linkOpened = () => ({ frame: ignore, turn: ignore, closed: ignore });
  const starting = medium.start({ contactStarted: ignore, contactEnded: ignore, failed: ignore, linkOpened });
  return { medium, starting };
}

describe.concurrent("starting Bluetooth", () => {
  test("a missing socket is named", async (context) => {
    const path = join(scratchDirectory(context), "absent", "a.sock");
    expect(await refusal(context, path)).toContain(`no socket at ${path}`);
  });

  test("a path on which nothing listens is named", async (context) => {
    const path = join(scratchDirectory(context), "a.sock");
    writeFileSync(path, "");
    expect(await refusal(context, path)).toContain(`Nothing is listening at ${path}`);
  });

  test("a second daemon on a socket is turned away, and the first stays", async (context) => {
    const { air, events } = await startAir(context, [A, B]);
    await new Member(context, air.socketPath(A), A).first({ type: "started" });
    expect(await refusal(context, air.socketPath(A))).toContain("already has a daemon");
    expect(events.entries).toEqual([{ type: "attached", node: A }]);
  });

  test("a controller that never answers is given up on", async (context) => {
    expect(await refusal(context, await serve(context, () => undefined))).toContain("is not answering");
  });

  test("a socket that speaks something else is refused", async (context) => {
    const path = await serve(context, (socket) => socket.write("HTTP/1.1 400 Bad Request\r\n"));
    expect(await refusal(context, path)).toContain("does not speak HCI");
  });

  test("an adapter that cannot be had is refused, whatever this kernel lacks", async (context) => {
    const causes = /has no Bluetooth|no adapter hci65000|needs CAP_NET_ADMIN|is not built/;
    expect(await refusal(context, ABSENT_ADAPTER)).toMatch(causes);
  });

  test("without the native module an adapter is refused, yet air works", async (context) => {
    const behaviour = { nodeFlags: ["--no-addons"] };
    expect(await refusal(context, ABSENT_ADAPTER, behaviour)).toContain("is not built");
    const { air } = await startAir(context, [A]);
    await new Member(context, air.socketPath(A), A, behaviour).first({ type: "started" });
  });
});

test("a daemon that starts before air waits for its socket", async (context) => {
  const { air, events } = makeAir(context, [A]);
  const { medium, starting } = mediumAt(air.socketPath(A));
  await air.start();
  await starting;
  await medium.stop();
  expect(events.all({ type: "started" })).toHaveLength(1);
});

test("stopping cuts a start short", async (context) => {
  const { medium, starting } = mediumAt(join(scratchDirectory(context), "a.sock"));
  await Promise.all([expect(starting).rejects.toThrow("stopped while it was starting"), medium.stop()]);
});

test.for([
  [constants.errno.EAFNOSUPPORT, "modprobe bluetooth"],
  [constants.errno.ENODEV, "no adapter hci1"],
  [constants.errno.EPERM, "CAP_NET_ADMIN"],
  [constants.errno.EBUSY, "btmgmt --index 1 power off"],
  [87, "Another program owns hci1"],
  [132, "rfkill unblock"],
] as const)("errno %i from the kernel is explained with '%s'", ([errno, words]) => {
  expect(explainAdapterError(1, Object.assign(new Error("bind"), { errno }))).toContain(words);
});
