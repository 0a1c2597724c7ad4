import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { NO_BYTES } from "../../../protocol/bytes.ts";
import { layoutOf } from "../../../protocol/content/layout.ts";
import { recordCodec } from "../../../protocol/social/record.ts";
import { nominalSuite } from "../../../protocol/trust/nominal-suite.ts";
import { encodeSigned } from "../../../protocol/trust/signed.ts";
import { MemoryBackend } from "../../../agent/store/memory-backend.ts";
import { Fleet, idOf } from "../../support/fleet.ts";
import { contentOf, forAllAsync } from "../../support/seeded.ts";

// Thousands of records, so their signatures are only nominal.
const nominal = { nominal: true };

function record([origin, sequence]) {
  const { node } = nominalSuite(idOf(`n${origin}`), idOf("gateway"));
  const standing = { centrality: sequence / 10, boundBytes: origin, familiars: NO_BYTES, community: NO_BYTES };
  const fields = { nodeKey: node.publicKey, sequence, name: "n", gateway: false, ...standing, inventory: NO_BYTES };
  return encodeSigned(recordCodec, fields, "record", node);
}

const stamps = fc.array(fc.tuple(fc.nat(600), fc.integer({ min: 1, max: 9 })), { maxLength: 900, size: "max" });

function hear(fleet, name, heard) {
  fleet.agent(name).act((node) => heard.forEach((stamp) => node.cit.table.hear(record(stamp))));
}

function sequences(fleet, name) {
  const records = [...fleet.node(name).cit.table.entries()]
    .map(({ value }) => value)
    .filter((value) => value.name === "n");
  return new Map(records.map(({ boundBytes: origin, sequence }) => [origin, sequence]));
}

const newestOf = (heard) => new Map(heard.toSorted((x, y) => x[1] - y[1]));

describe("the CIT", () => {
  it("keeps each node's newest record, whatever the order and however often it hears them", async () => {
    await forAllAsync(
      fc.asyncProperty(stamps, async (heard) => {
        const fleet = await Fleet.of("a", nominal);
        const twin = await Fleet.of("a", nominal);
        hear(fleet, "a", heard);
        hear(twin, "a", [...heard.toReversed(), ...heard]);
        expect(sequences(fleet, "a")).toEqual(newestOf(heard));
        expect(sequences(twin, "a")).toEqual(newestOf(heard));
        expect(twin.node("a").cit.table.digest).toBe(fleet.node("a").cit.table.digest);
      }),
      25,
    );
  });

  it("is the same at both ends after a contact: the newest of either", async () => {
    await forAllAsync(
      fc.asyncProperty(stamps, stamps, stamps, async (shared, onlyA, onlyB) => {
        const fleet = await Fleet.of("a b", nominal);
        hear(fleet, "a", [...shared, ...onlyA]);
        hear(fleet, "b", [...shared, ...onlyB]);
        await fleet.meet("a", "b");
        for (const name of "ab") expect(sequences(fleet, name)).toEqual(newestOf([...shared, ...onlyA, ...onlyB]));
        expect(fleet.node("a").cit.table.digest).toBe(fleet.node("b").cit.table.digest);
      }),
      25,
    );
  });

  it("gains from a contact that is cut anywhere, and loses nothing by it", async () => {
    const all = Array.from({ length: 500 }, (_, origin) => [origin, 2]);
    const fleet = await Fleet.of("a b", nominal);
    hear(fleet, "a", all);
    const sizes = [];
    while (sequences(fleet, "b").size < all.length && sizes.length < 20) {
      await fleet.meet("a", "b", 1.5);
      sizes.push(sequences(fleet, "b").size);
    }
    expect(sizes.length).toBeGreaterThan(1);
    expect(sizes).toEqual(sizes.toSorted((x, y) => x - y));
    expect(sequences(fleet, "b")).toEqual(newestOf(all));
  });

  it("carries a node's sequence number on after its store is lost", async () => {
    const fleet = await Fleet.of("a b");
    for (let i = 0; i < 5; i++) await fleet.meet("a", "b", 10 * 2 ** i);
    const before = fleet.node("b").cit.record(idOf("a")).sequence;
    await fleet.start("a", { backend: new MemoryBackend(), settings: { name: "renamed" } });
    expect(fleet.node("a").cit.own.sequence).toBeLessThan(before);
    await fleet.meet("a", "b");
    expect(fleet.node("b").cit.record(idOf("a")).name).toBe("renamed");
    expect(fleet.node("b").cit.record(idOf("a")).sequence).toBeGreaterThan(before);
  });

  it("is not reissued while nothing material changes", async () => {
    const fleet = await Fleet.of("a b", { set: ["deadline=1000s"] });
    for (let i = 0; i < 100; i++) await fleet.meet("a", "b");
    const { sequence } = fleet.node("a").cit.own;
    for (let i = 0; i < 20; i++) await fleet.meet("a", "b");
    expect(fleet.node("a").cit.own.sequence).toBe(sequence);
  });
});

it("spends bytes on what differs between two catalogues, not on their size", async () => {
  const fleet = await Fleet.of("gateway b", nominal);
  const announce = (from, to) =>
    fleet.agent("gateway").act(({ catalogue }) => {
      for (let i = from; i < to; i++)
        catalogue.publish(`item ${i}`, { ...layoutOf(i), root: contentOf(32), salt: idOf("b") });
    });
  announce(0, 5000);
  const first = await fleet.meet("gateway", "b", 200);
  announce(5000, 5001);
  const second = await fleet.meet("gateway", "b");
  expect(fleet.node("b").catalogue.items()).toHaveLength(5001);
  expect(first.controlBytes).toBeGreaterThan(500_000);
  expect(second.controlBytes).toBeLessThan(2500);
});
