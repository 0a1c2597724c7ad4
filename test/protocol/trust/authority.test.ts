import { describe, expect, it } from "vitest";
import { revoke, withdraw } from "../../../agent/api/decrees.ts";
import { MemoryBackend } from "../../../agent/store/memory-backend.ts";
import { NO_BYTES } from "../../../protocol/bytes.ts";
import { layoutOf } from "../../../protocol/content/layout.ts";
import { signManifest } from "../../../protocol/content/manifest.ts";
import { Fleet, idOf, suiteOf } from "../../support/fleet.ts";
import { TABLE, entry, tell } from "../../support/members.ts";
import { contentOf } from "../../support/seeded.ts";

const names = (fleet, name) =>
  fleet
    .node(name)
    .catalogue.items()
    .map((item) => `${item.name} ${item.version}`)
    .sort();
const manifestBy = (publisher) =>
  signManifest(
    { name: "item", version: 1, origin: idOf("mallory") },
    { ...layoutOf(9), root: contentOf(32), salt: idOf("a") },
    publisher,
  );

describe("a manifest", () => {
  const { node, publisher } = suiteOf("mallory");

  it.each([
    ["with no certificate", manifestBy({ ...node, certificate: NO_BYTES })],
    [
      "with a certificate of the member's own making",
      manifestBy({ ...node, certificate: node.sign("certificate", node.publicKey) }),
    ],
    ["with another's certificate", manifestBy({ ...node, certificate: publisher.certificate })],
    [
      "in the founder's name",
      manifestBy({ ...node, publicKey: suiteOf("gateway").node.publicKey, certificate: NO_BYTES }),
    ],
    ["that was changed after signing", manifestBy(publisher).fill(0x78, 2, 3)],
  ])("is refused %s", async (_, body) => {
    const fleet = await Fleet.of("a");
    expect(tell(fleet, "a", [entry(TABLE.manifests, body)]).refusal).toMatch(/^signature/);
    expect(names(fleet, "a")).toEqual([]);
  });

  it("from an invited publisher is taken, and for good, whatever lifetime a relay puts on it", async () => {
    const fleet = await Fleet.of("a");
    expect(tell(fleet, "a", [entry(TABLE.manifests, manifestBy(publisher), 5)]).refusal).toBeUndefined();
    await fleet.pass(100);
    expect(names(fleet, "a")).toEqual(["item 1"]);
  });

  it("cannot be made by a plain member", async () => {
    const fleet = await Fleet.of("member", { credentials: { licence: undefined } });
    await expect(fleet.publish("member", "item", 10)).rejects.toThrow(/may not publish/);
  });

  it("of an older version never displaces a newer one", async () => {
    const fleet = await Fleet.of("gateway late member");
    await fleet.publish("gateway", "map", 100);
    await fleet.meet("gateway", "late");
    const { item } = await fleet.publish("gateway", "map", 200);
    await fleet.meet("gateway", "member");
    await fleet.meet("late", "member");
    await fleet.start("gateway", { backend: new MemoryBackend() });
    await fleet.publish("gateway", "map", 300);
    await fleet.meet("gateway", "member");
    expect(fleet.node("member").catalogue.resolve("map")).toEqual(item);
  });
});

describe("a withdrawal", () => {
  it("spreads, removes the item and its older versions wherever they are, and keeps them out", async () => {
    const fleet = await Fleet.of("gateway carrier holder stale");
    await fleet.publish("gateway", "map", 100);
    await fleet.publish("gateway", "map", 20_000);
    await fleet.publish("gateway", "other", 100);
    fleet.request("holder", "map");
    for (const name of ["holder", "stale"]) await fleet.meet("gateway", name);
    expect(fleet.agent("gateway").act((node) => withdraw(node, "map"))).toEqual({ name: "map", version: 2 });
    for (const pair of ["gateway carrier", "carrier holder", "stale holder"]) await fleet.meet(...pair.split(" "));
    await fleet.start("holder");
    for (const name of ["gateway", "carrier", "holder", "stale"]) expect(names(fleet, name)).toEqual(["other 1"]);
    expect(await fleet.backend("holder").entries("p")).toEqual([]);

    const { item, content } = await fleet.publish("gateway", "map", 300);
    await fleet.meet("gateway", "holder");
    expect(item.version).toBe(3);
    expect(fleet.read("holder", item)).toEqual(content);
  });

  it("ends a transfer that is under way", async () => {
    const fleet = await Fleet.of("gateway requester");
    await fleet.publish("gateway", "map", 200_000);
    fleet.request("requester", "map");
    fleet.bringTogether("gateway", "requester", 100);
    await fleet.pass(5);
    expect(fleet.node("requester").shelves.storedBytes).toBeGreaterThan(0);
    fleet.agent("gateway").act((node) => withdraw(node, "map"));
    await fleet.pass(100);
    expect(fleet.node("requester").shelves.storedBytes).toBe(0);
  });

  it("is the founder's alone", async () => {
    const fleet = await Fleet.of("gateway member");
    await fleet.start("usurper", { credentials: { founderKey: suiteOf("usurper").node.publicKey } });
    await fleet.publish("member", "map", 100);
    expect(() => withdraw(fleet.node("member"), "map")).toThrow(/only the founder/);
    fleet.agent("usurper").act(({ decrees }) => decrees.withdraw("map", 1));
    const [{ body }] = fleet.node("usurper").decrees.table.entries();
    expect(tell(fleet, "member", [entry(TABLE.decrees, body)]).refusal).toMatch(/^signature/);
    expect(names(fleet, "member")).toEqual(["map 1"]);
  });
});

describe("a revocation", () => {
  it("spreads, shuts the node out, and takes its record, requests and items with it", async () => {
    const fleet = await Fleet.of("gateway member thief");
    await fleet.publish("thief", "rumour", 100);
    await fleet.publish("member", "map", 100);
    fleet.request("thief", "later");
    for (const name of ["gateway", "member"]) await fleet.meet(name, "thief");
    fleet.bringTogether("member", "thief", 500);
    expect(fleet.agent("gateway").act((node) => revoke(node, idOf("thief"))).withdrawnItems).toBe(1);
    await fleet.meet("gateway", "member");
    expect(fleet.events("member", "linkClosed")).toContainEqual(
      expect.objectContaining({ reason: expect.stringMatching(/^revoked/) }),
    );

    await fleet.start("member");
    await fleet.publish("member", "later", 100);
    await fleet.meet("member", "thief");
    expect(names(fleet, "thief")).toEqual(["map 1", "rumour 1"]);
    expect(names(fleet, "member")).toEqual(["later 1", "map 1"]);
    expect(fleet.node("member").cit.record(idOf("thief"))).toBeUndefined();
    expect(fleet.node("member").requests.requesters().size).toBe(0);
  });

  it("of a publisher leaves its node a member", async () => {
    const fleet = await Fleet.of("gateway member");
    const { item } = await fleet.publish("member", "rumour", 100);
    await fleet.publish("gateway", "map", 100);
    fleet.agent("gateway").act((node) => revoke(node, item.publisher));
    await fleet.meet("gateway", "member");
    expect(names(fleet, "member")).toEqual(["map 1"]);
    await expect(fleet.publish("member", "again", 100)).rejects.toThrow(/revoked/);
  });

  it("is refused for the founder, and for what is no id", async () => {
    const node = (await Fleet.of("gateway")).node("gateway");
    expect(() => revoke(node, idOf("gateway"))).toThrow(/founder cannot be revoked/);
    expect(() => revoke(node, "alice")).toThrow(/16 hex digits/);
  });
});

it("a re-keyed fleet keeps its items and partial transfers, and leaves the old secret outside", async () => {
  const fleet = await Fleet.of("gateway member left");
  const { item, content } = await fleet.publish("gateway", "item", 100_000);
  for (const name of ["member", "left"]) fleet.request(name, "item");
  await fleet.meet("gateway", "member", 5);
  const rank = fleet.rank("member", item, "kept");
  for (const name of ["gateway", "member", "newcomer"])
    await fleet.start(name, { credentials: { fleetSecret: contentOf(32, "new") } });
  fleet.request("newcomer", "item");
  await fleet.meet("member", "newcomer");
  expect(fleet.rank("newcomer", item, "kept")).toBe(rank);
  for (const name of ["newcomer", "left"]) await fleet.meet("gateway", name);
  expect(Buffer.compare(fleet.read("newcomer", item), content)).toBe(0);
  expect(names(fleet, "left")).toEqual([]);
});
