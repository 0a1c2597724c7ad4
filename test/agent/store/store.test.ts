import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { publishItem } from "../../../agent/items.ts";
import { LevelBackend } from "../../../agent/store/level-backend.ts";
import { MemoryBackend } from "../../../agent/store/memory-backend.ts";
import { Store } from "../../../agent/store/store.ts";
import { Fleet, idOf } from "../../support/fleet.ts";
import { scratch } from "../../support/scratch.ts";
import { contentOf } from "../../support/seeded.ts";

const bytes = (text) => new TextEncoder().encode(text);
const textOf = (value) => value && new TextDecoder().decode(value);

describe.each([
  ["memory", () => new MemoryBackend()],
  ["LevelDB", () => LevelBackend.open(scratch().path("store"))],
])("a store in %s", (_, open) => {
  it("reads the latest change, whether staged, being written or written", async () => {
    const store = new Store(await open());
    store.put("k", bytes("one"));
    const first = store.commit([], false);
    store.put("k", bytes("two"));
    expect(textOf(store.get("k"))).toBe("two");
    const second = store.commit([], false);
    await first;
    expect(textOf(store.get("k"))).toBe("two");
    await second;
    expect(textOf(store.get("k"))).toBe("two");
    store.delete("k");
    expect(store.get("k")).toBeUndefined();
    await store.close();
  });

  it("lists records and nothing else", async () => {
    const store = new Store(await open());
    store.put("payload/1", bytes("p"));
    await store.commit(
      [
        ["want/😀", bytes("w")],
        ["gone", bytes("g")],
      ],
      false,
    );
    await store.commit([["gone", undefined]], true);
    expect((await store.records()).map(([key, value]) => [key, textOf(value)])).toEqual([["want/😀", "w"]]);
    await store.close();
  });
});

it("gives the disk space of an abandoned publish back", async () => {
  const directory = scratch().path("store");
  const fleet = await Fleet.of("node", { backend: await LevelBackend.open(directory, { holdsReserve: false }) });
  await expect(publishItem(fleet.agent("node"), "item", 30e6, [contentOf(20e6)])).rejects.toThrow(
    /not the 30000000 bytes/,
  );
  await fleet.agent("node").stop();
  expect(readdirSync(directory).reduce((bytes, name) => bytes + statSync(join(directory, name)).size, 0)).toBeLessThan(
    1e6,
  );
});

it("keeps packets, manifests, requests, the CIT and contact history in LevelDB over a restart", async () => {
  const directory = scratch().path("store");
  const fleet = await Fleet.of("gateway");
  await fleet.start("node", { backend: await LevelBackend.open(directory) });
  const { item, content } = await fleet.publish("gateway", "item", 200_000);
  fleet.request("node", "item");
  await fleet.meet("gateway", "node", 8);
  const state = () => ({
    rank: fleet.rank("node", item, "kept"),
    items: fleet.node("node").catalogue.items(),
    request: fleet.node("node").requests.own("item").value,
    record: fleet.node("node").cit.record(idOf("gateway")),
    contacts: fleet.node("node").history.stats().get(idOf("gateway")),
  });
  await fleet.agent("node").stop();
  const before = state();
  expect(before).toMatchObject({
    items: [item],
    request: { open: true },
    record: { name: "gateway" },
    contacts: { contacts: 1 },
  });
  expect(before.rank).toBeGreaterThan(30);

  fleet.members.delete("node");
  await fleet.start("node", { backend: await LevelBackend.open(directory) });
  expect(state()).toEqual(before);
  await fleet.meet("gateway", "node");
  expect(Buffer.compare(fleet.read("node", item), content)).toBe(0);
  await fleet.agent("node").stop();
});
