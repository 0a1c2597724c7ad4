import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { rateModel, slotModel } from "../../../hardware/emulated/link-models.ts";
import { encodeFrames } from "../../../protocol/wire/messages.ts";
import { Fleet, idOf } from "../../support/fleet.ts";
import { forAllAsync } from "../../support/seeded.ts";

const same = (a, b) => Buffer.compare(a, b) === 0;

describe("two nodes", () => {
  it.each([0, 1, 255, 256, 257, 8192, 65_536, 65_537, 1_000_000])("pass an item of %i bytes", async (size) => {
    const fleet = await Fleet.of("gateway requester");
    const { item, content } = await fleet.publish("gateway", "item", size);
    fleet.request("requester", "item");
    await fleet.meet("gateway", "requester", 200);
    expect(fleet.events("requester", "completed")).toEqual([{ kind: "completed", item, target: "item" }]);
    expect(same(fleet.read("requester", item), content)).toBe(true);
  });

  it("spend over 90% of the bytes of a 1 MB transfer on payload", async () => {
    const fleet = await Fleet.of("gateway requester");
    await fleet.publish("gateway", "item", 1_000_000);
    fleet.request("requester", "item");
    const { dataBytes, controlBytes } = await fleet.meet("gateway", "requester", 200);
    expect(fleet.node("requester").wants.get("item").state).toBe("met");
    expect(1_000_000 / (dataBytes + controlBytes)).toBeGreaterThan(0.9);
  });

  it("finish over contacts that are cut anywhere, with restarts between", async () => {
    const contacts = fc.array(fc.record({ tenths: fc.nat(12), restart: fc.constantFrom("gateway", "requester", "") }));
    await forAllAsync(
      fc.asyncProperty(contacts, async (cuts) => {
        const fleet = await Fleet.of("gateway requester");
        const { item, content } = await fleet.publish("gateway", "item", 70_000);
        fleet.request("requester", "item");
        for (const { tenths, restart } of cuts) {
          const before = fleet.rank("requester", item, "kept");
          await fleet.meet("gateway", "requester", tenths / 10);
          if (restart) await fleet.start(restart);
          expect(fleet.rank("requester", item, "kept")).toBeGreaterThanOrEqual(before);
        }
        await fleet.meet("gateway", "requester");
        expect(same(fleet.read("requester", item), content)).toBe(true);
      }),
      20,
    );
  });

  it("spread a short contact over all the generations", async () => {
    const fleet = await Fleet.of("gateway requester");
    const { item } = await fleet.publish("gateway", "item", 16 * 65_536);
    fleet.request("requester", "item");
    await fleet.meet("gateway", "requester", 20);
    const ranks = [...fleet.node("requester").shelves.of(item)[0].generations.values()].map(({ rank }) => rank);
    expect(ranks).toHaveLength(16);
    expect(Math.max(...ranks)).toBeLessThanOrEqual(12);
  });

  it("act on a request and an item that arise while they are linked", async () => {
    const fleet = await Fleet.of("gateway requester");
    fleet.bringTogether("gateway", "requester", 100);
    await fleet.pass(10);
    expect(fleet.request("requester", "news").state).toBe("unheard");
    await fleet.pass(10);
    const { item, content } = await fleet.publish("gateway", "news", 5000);
    await fleet.pass(10);
    expect(fleet.read("requester", item)).toEqual(content);
  });

  it("give the one packet of a contact to a request, whichever way it flows", async () => {
    for (const [near, far] of ["ab", "ba"]) {
      const fleet = await Fleet.of("a b c", { model: slotModel(120, 1024) });
      const relayed = await fleet.publish(near, "for c", 32_768);
      const direct = await fleet.publish(far, "for near", 32_768);
      fleet.request("c", "for c");
      fleet.request(near, "for near");
      await fleet.meet(far, "c", 0);
      await fleet.meet(near, far, 0);
      expect([fleet.rank(near, direct.item, "kept"), fleet.rank(far, relayed.item, "transit")]).toEqual([1, 0]);
      await fleet.meet(near, far, 33 * 120);
      expect([fleet.rank(near, direct.item, "kept"), fleet.rank(far, relayed.item, "transit")]).toEqual([32, 2]);
    }
  });

  it("pass more items than can be on offer at once", async () => {
    const fleet = await Fleet.of("gateway requester");
    for (let i = 0; i < 150; i++) {
      await fleet.publish("gateway", `item ${i}`, 300);
      fleet.request("requester", `item ${i}`);
    }
    await fleet.meet("gateway", "requester");
    expect(fleet.events("requester", "completed")).toHaveLength(150);
  });

  it("serve each other though their policies differ", async () => {
    const fleet = await Fleet.of("requester");
    await fleet.start("gateway", { policy: "no-cache-frag" });
    const { item, content } = await fleet.publish("gateway", "item", 20_000);
    fleet.request("requester", "item");
    await fleet.meet("gateway", "requester");
    expect(fleet.read("requester", item)).toEqual(content);
  });
});

it("resumes with any peer, and takes nothing twice", async () => {
  const fleet = await Fleet.of("gateway one two requester", { model: rateModel(10_000, 1) });
  const { item, content } = await fleet.publish("gateway", "item", 200_000);
  fleet.request("requester", "item");
  for (const carrier of ["one", "two"]) await fleet.meet(carrier, "requester");
  for (const carrier of ["one", "two"]) await fleet.meet("gateway", carrier, 15);
  const first = await fleet.meet("one", "requester");
  expect(fleet.rank("requester", item, "kept")).toBe(fleet.rank("one", item, "transit"));
  expect(fleet.rank("requester", item, "kept")).toBeLessThan(item.symbols);
  expect((await fleet.meet("one", "requester")).dataBytes).toBe(0);
  const second = await fleet.meet("two", "requester");
  const third = await fleet.meet("gateway", "requester");
  expect(same(fleet.read("requester", item), content)).toBe(true);
  expect(first.dataBytes + second.dataBytes + third.dataBytes).toBeLessThan(1.1 * item.size);
});

describe("a peer that breaks the protocol", () => {
  const hello = { type: "hello", version: 1, oldestVersion: 1, digests: new Uint8Array() };

  it.each([
    ["version: the peer speaks protocol 2 to 3", [{ ...hello, version: 3, oldestVersion: 2 }]],
    ["order: hello must come first", [{ type: "served", offer: 1 }]],
    ["malformed", [hello, { type: "entries", table: 1, entries: [{ body: Uint8Array.of(1, 2) }] }]],
  ])("loses its link with %s", async (reason, messages) => {
    const node = (await Fleet.of("a")).node("a");
    node.onLinkOpened(1, idOf("peer"), true);
    node.onFrame(1, encodeFrames(messages)[0]);
    expect(node.takeEffects()).toContainEqual({ kind: "closeLink", link: 1, reason: expect.stringContaining(reason) });
  });

  it("is not one of a later version that can still speak ours", async () => {
    const node = (await Fleet.of("a")).node("a");
    node.onLinkOpened(1, idOf("peer"), true);
    node.onFrame(1, encodeFrames([{ ...hello, version: 3 }])[0]);
    expect(node.takeEffects().map(({ kind }) => kind)).toEqual(["send", "setIdle"]);
  });
});
