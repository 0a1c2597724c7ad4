import { linkSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { InputError } from "../../../protocol/errors.ts";
import { hex } from "./bare-host.ts";
import { attachBareHost, makeAir, scratchDirectory, startAir } from "./stage.ts";

const [RESET, REPLY] = [hex("01 030c 00"), "04 0e"];

test("the clock starts when every node is scanning or advertising, and the trace then runs out", async (context) => {
  const { air, events } = await startAir(context, ["a", "b"], {
    contacts: [{ a: 0, b: 1, start: 3, end: 5 }],
    speed: 100,
  });
  const [a, b] = [
    await attachBareHost(context, air.socketPath("a")),
    await attachBareHost(context, air.socketPath("b")),
  ];
  a.scan();
  await a.nth(1, REPLY);
  b.write(RESET);
  await b.nth(1, REPLY);
  expect(events.entries.splice(0)).toEqual(["a", "b"].map((node) => ({ type: "attached", node })));
  b.advertise();
  await air.finished;
  expect(events.entries).toEqual([
    { type: "started" },
    { type: "inRange", a: "a", b: "b", traceSeconds: 3 },
    { type: "outOfRange", a: "a", b: "b", traceSeconds: 5 },
  ]);
});

test("no name chooses a path, and stopping removes every socket", async (context) => {
  const parent = scratchDirectory(context);
  const socketDirectory = join(parent, "sockets");
  const { air } = await startAir(context, ["../x", "a/b", "a%2Fb", "..", "é \0"], { socketDirectory });
  expect(readdirSync(parent)).toEqual(["sockets"]);
  const names = ["..%2Fx.sock", "...sock", "a%252Fb.sock", "a%2Fb.sock", "é %00.sock"];
  expect(readdirSync(socketDirectory).sort()).toEqual(names);
  await air.stop();
  expect(readdirSync(socketDirectory)).toEqual([]);
});

test("a stale socket is replaced", async (context) => {
  const socketDirectory = scratchDirectory(context);
  const { air: earlier } = await startAir(context, ["a"], { socketDirectory });
  const [path, kept] = [earlier.socketPath("a"), join(socketDirectory, "kept")];
  linkSync(path, kept);
  await earlier.stop();
  renameSync(kept, path);
  await startAir(context, ["a"], { socketDirectory });
  const host = await attachBareHost(context, path);
  host.write(RESET);
  expect(await host.nth(1, REPLY)).toEqual(hex("04 0e 04 01 030c 00"));
});

test("a live socket is refused and left undisturbed", async (context) => {
  const socketDirectory = scratchDirectory(context);
  const { events } = await startAir(context, ["b"], { socketDirectory });
  const starting = makeAir(context, ["a", "b"], { socketDirectory }).air.start();
  await expect(starting).rejects.toThrow(InputError);
  await expect(starting).rejects.toThrow("is in use");
  expect([readdirSync(socketDirectory), events.entries]).toEqual([["b.sock"], []]);
});

test("a regular file in a socket's place is refused and kept", async (context) => {
  const { air } = makeAir(context, ["a"]);
  writeFileSync(air.socketPath("a"), "precious");
  await expect(air.start()).rejects.toThrow("is not a socket");
  expect(readFileSync(air.socketPath("a"), "utf8")).toBe("precious");
});

test("paths too long for a socket work, and one air's cleaning up spares another's", async (context) => {
  const parent = join(scratchDirectory(context), "d".repeat(150));
  mkdirSync(parent);
  const [first, second] = [join(parent, "first"), join(parent, "second")];
  const { air: leaving } = await startAir(context, ["a"], { socketDirectory: first });
  const { air: staying } = await startAir(context, ["a"], { socketDirectory: second });
  await leaving.stop();
  expect([readdirSync(first), readdirSync(second)]).toEqual([[], ["a.sock"]]);
  const host = await attachBareHost(context, staying.socketPath("a"));
  host.write(RESET);
  await host.nth(1, REPLY);
});

test("a name too long for any socket is refused", async (context) => {
  await expect(makeAir(context, ["n".repeat(120)]).air.start()).rejects.toThrow("limit of 107 bytes");
});

test("a host that stops speaking HCI is detached, and its socket can be used again", async (context) => {
  const { air, events } = await startAir(context, ["a"]);
  const host = await attachBareHost(context, air.socketPath("a"));
  host.write(RESET);
  await host.nth(1, REPLY);
  host.write(Buffer.from("nonsense"));
  await events.first({ type: "detached" });
  (await attachBareHost(context, air.socketPath("a"))).write(RESET);
  expect(await events.nth(2, { type: "attached" })).toEqual({ type: "attached", node: "a" });
});

test.for([
  { speed: 0 },
  { rateBytesPerSecond: NaN },
  { loopSeconds: -1 },
  { contacts: [{ a: 0, b: 2, start: 0, end: 1 }] },
  { contacts: [5, 1].map((start) => ({ a: 0, b: 1, start, end: 9 })) },
])("%o is refused as bad input", async (options, context) => {
  await expect(makeAir(context, ["a", "b"], options).air.start()).rejects.toThrow(InputError);
});
