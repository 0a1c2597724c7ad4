import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { TestContext } from "vitest";
import { Air, type AirEvent, type AirOptions } from "../../../hardware/air/air.ts";
import { H4Parser } from "../../../hardware/ble/hci/h4.ts";
import { withSocketPath } from "../../../hardware/unix-path.ts";
import { BareHost } from "./bare-host.ts";
import { Journal } from "./journal.ts";

export function scratchDirectory({ onTestFinished }: TestContext): string {
  const directory = mkdtempSync(join(tmpdir(), "driftcache-"));
  onTestFinished(() => rmSync(directory, { recursive: true, force: true }));
  return directory;
}

export interface Stage {
  readonly air: Air;
  readonly events: Journal<AirEvent>;
}

/** An air that is not started yet, on which everyone is always in range unless `options` says otherwise. */
export function makeAir(context: TestContext, nodes: string[], options: Partial<AirOptions> = {}): Stage {
  const events = new Journal<AirEvent>();
  const air = new Air({
    nodes,
    contacts: nodes.flatMap((_, b) => nodes.slice(0, b).map((_, a) => ({ a, b, start: 0, end: 1e6 }))),
    socketDirectory: options.socketDirectory ?? scratchDirectory(context),
    speed: 1,
    rateBytesPerSecond: 400_000,
    onEvent: events.add,
    ...options,
  });
  context.onTestFinished(() => air.stop());
  return { air, events };
}

export async function startAir(context: TestContext, nodes: string[], options?: Partial<AirOptions>): Promise<Stage> {
  const stage = makeAir(context, nodes, options);
  await stage.air.start();
  return stage;
}

export async function attachBareHost({ onTestFinished }: TestContext, path: string): Promise<BareHost> {
  const socket = await withSocketPath(path, async (usablePath) => connect({ path: usablePath }));
  onTestFinished(() => void socket.destroy());
  await once(socket, "connect");
  const host = new BareHost((packet) => socket.write(packet));
  const parser = new H4Parser();
  socket.on("error", () => socket.destroy());
  socket.on("data", (bytes) => parser.push(bytes).forEach(host.received.add));
  return host;
}
