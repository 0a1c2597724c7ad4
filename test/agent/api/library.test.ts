import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { addPolicy, connect, startNode } from "../../../agent/library/index.ts";
import { scratch } from "../../support/scratch.ts";
import { contentOf } from "../../support/seeded.ts";
import { daemon, daemonIn, peerOf } from "./nodes.ts";

const refusal = (name, code) => expect.objectContaining({ name, code });

/** Resolves once the wait has begun, to a box with its outcome. */
async function waiting(start) {
  let onProgress;
  const begun = new Promise((resolve) => (onProgress = resolve));
  const outcome = start({ onProgress }).catch((error) => error);
  await begun;
  return { outcome };
}

const firstOf = (versions) => versions[Symbol.asyncIterator]().next();

it("tells each kind of refusal by its code, over the socket and over HTTP", async () => {
  const founder = await daemon({ http: 0, quota: "100kB" });
  const member = await peerOf(founder, { http: 0, policy: "lru" });
  await founder.publish("there", "text");
  for (const [one, other] of [
    [founder, member],
    [connect(founder), connect({ url: member.url, token: member.token })],
  ]) {
    await expect(one.publish("", "text")).rejects.toEqual(refusal("InputError", "bad-input"));
    await expect(one.publish("large", contentOf(200_000))).rejects.toEqual(refusal("InputError", "no-room"));
    await expect(one.remove("absent")).rejects.toEqual(refusal("InputError", "not-found"));
    await expect(other.publish("mine", "text")).rejects.toEqual(refusal("InputError", "not-allowed"));
  }
  expect((await founder.http("POST /v1/items?name=x", { body: [contentOf(200_000)] })).status).toBe(507);
  expect((await member.http("POST /v1/items?name=x", { body: "text" })).status).toBe(403);
  await member.get("there");
  await member.remove("there");
  await expect(member.read("there")).rejects.toEqual(refusal("UnavailableError", "not-whole"));
  await member.stop();
  await expect(member.status()).rejects.toEqual(refusal("UnavailableError", "no-daemon"));
});

it.each([
  ["cancel", (node) => Promise.all([node.cancel("followed"), node.cancel("wanted")])],
  ["stop", (node) => node.stop()],
])("%s ends a follow quietly, and a get with an error", async (_, end) => {
  const node = await daemon();
  const follow = await waiting((options) => firstOf(node.follow("followed", options)));
  const get = await waiting((options) => node.get("wanted", options));
  await end(node);
  expect(await follow.outcome).toEqual({ done: true });
  expect(await get.outcome).toEqual(refusal("UnavailableError", "cancelled"));
});

it("starts a home again with its own fleet's token, and refuses another's", async () => {
  const [ours, theirs] = await Promise.all([daemon(), daemon()]);
  const member = await daemon({}, { join: ours.invite() });
  await member.stop();
  await expect(startNode({ home: member.home, join: theirs.invite() })).rejects.toThrow(/another fleet/);
  const again = await daemonIn(member.home, {}, { join: ours.invite() });
  expect((await again.status()).fleet).toBe((await ours.status()).fleet);
});

it("lets the founder, and no other, invite a publisher", async () => {
  const founder = await daemon();
  const publisher = await daemon({}, { join: founder.invite({ publisher: true }) });
  expect(await publisher.publish("mine", "text")).toMatchObject({ version: 1 });
  expect(() => publisher.invite({ publisher: true })).toThrow(/only the founder/);
});

it("gives an added policy a view that follows the node, and has no way to change it", async () => {
  let view;
  const idle = { onEvent: () => [], offers: () => [], admit: () => undefined, victim: () => undefined };
  addPolicy("looking", (given) => ((view = given), { reusesCopies: true, ...idle }));
  const node = await daemon({ policy: "looking", quota: "1MB" });
  await node.publish("map", contentOf(65_536));
  const item = view.catalogue.resolve("map");
  expect(view.shelves.of(item)).toMatchObject([{ role: "kept", isWhole: true, rank: item.symbols }]);
  expect(view.quota.freeBytes).toBe(1_000_000 - 65_536);
  expect(Object.keys(view).sort().join(" ")).toBe("catalogue history now quota random requests settings shelves");
  expect(Object.keys(view.shelves)).toEqual(["all", "of"]);
});

it("tells the package's version, from the command line and from a daemon", async () => {
  const { version } = JSON.parse(readFileSync("package.json", "utf8"));
  const cwd = scratch().directory;
  const main = new URL("../../../dist/agent/cli/main.js", import.meta.url).pathname;
  expect(execFileSync(process.execPath, [main, "--version"], { cwd, encoding: "utf8" })).toBe(`${version}\n`);
  expect((await (await daemon()).status()).release).toBe(version);
});
