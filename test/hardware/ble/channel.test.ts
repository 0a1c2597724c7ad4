import { expect, test, vi } from "vitest";
import { Channel } from "../../../hardware/ble/channel.ts";
import { Connection } from "../../../hardware/ble/router/connection.ts";

test.beforeEach(() => void vi.useFakeTimers());
test.afterEach(() => void vi.useRealTimers());

/** A channel to a peer that is idle and has granted a whole window. Nothing leaves the controller until `drain`. */
function openChannel() {
  const details = { handle: 0, peerAddress: Buffer.alloc(6), intervalUnits: 6, supervisionMilliseconds: 2000 };
  const connection = new Connection({ ...details, role: "central" }, () => undefined);
  const written: Buffer[] = [];
  const told: string[] = [];
  const write = (chunk: Buffer): number => written.push(chunk);
  const listen = (onValue: (value: Buffer) => void): void => onValue(Buffer.from([0x80, 16]));
  const channel = new Channel({ connection, valueBytes: 244, write, listen }, () => undefined);
  channel.listener = {
    frame: () => told.push("frame"),
    turn: () => told.push("turn"),
    closed: (why) => told.push(why),
  };
  const drain = (): void => written.splice(0).forEach(({ length }) => connection.emit("sent", length));
  return { channel, told, written, drain };
}

test("a turn comes once, when the controller has nearly caught up", async () => {
  const { channel, told, drain } = openChannel();
  channel.send(new Uint8Array(3000));
  channel.requestTurn();
  await vi.advanceTimersByTimeAsync(500);
  expect(told).toEqual([]);
  drain();
  await vi.advanceTimersByTimeAsync(500);
  drain();
  await vi.advanceTimersByTimeAsync(500);
  expect(told).toEqual(["turn"]);
});

test("an idle link closes after a second, but not while the controller holds its data", async () => {
  const { channel, told, drain } = openChannel();
  channel.send(new Uint8Array(100));
  channel.setIdle(true);
  await vi.advanceTimersByTimeAsync(1900);
  drain();
  await vi.advanceTimersByTimeAsync(800);
  expect(told).toEqual([]);
  await vi.advanceTimersByTimeAsync(300);
  expect(told).toEqual(["idle"]);
});

test("a link that is neither idle nor moving is closed as stalled", async () => {
  const { told } = openChannel();
  await vi.advanceTimersByTimeAsync(10_000);
  expect(told).toEqual(["stalled"]);
});

test("closing tells the listener once, after it returns, and then nothing is written", async () => {
  const { channel, told, written } = openChannel();
  channel.requestTurn();
  channel.close();
  expect(told).toEqual([]);
  channel.send(new Uint8Array(1));
  channel.close();
  await vi.advanceTimersByTimeAsync(20_000);
  expect([told, written]).toEqual([["closed locally"], []]);
});
