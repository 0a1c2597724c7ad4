// What a release has stored or sent must be read by every later version. A failure here is not mended in the fixture.
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { homeAt } from "../agent/daemon/home.ts";
import { readIdentity } from "../agent/daemon/identity.ts";
import { decodeToken, encodeToken } from "../agent/daemon/invitation.ts";
import { LevelBackend } from "../agent/store/level-backend.ts";
import { AdvertCodec } from "../protocol/wire/advert.ts";
import { decodeFrame, encodeFrames } from "../protocol/wire/messages.ts";
import { MESSAGES } from "./fixtures/wire.ts";
import { writeMissingFixtures } from "./fixtures/write.ts";
import { Fleet, credentialsOf, idOf, suiteOf } from "./support/fleet.ts";
import { entry, tell } from "./support/members.ts";
import { scratch } from "./support/scratch.ts";
import { contentOf } from "./support/seeded.ts";

const fixture = (name) => join(import.meta.dirname, "fixtures", name);
const bytesOf = (hex) => Uint8Array.from(Buffer.from(hex, "hex"));
const hexOf = (bytes) => Buffer.from(bytes).toString("hex");

beforeAll(async () => {
  if (process.env.WRITE_FIXTURES) await writeMissingFixtures();
});

it("a store of format 1 opens whole, and its packets still serve", async () => {
  const directory = scratch().path("store");
  cpSync(fixture("store-1"), directory, { recursive: true });
  const fleet = await Fleet.of("requester");
  await fleet.start("node", { backend: await LevelBackend.open(directory) });
  const { catalogue, wants, decrees, cit, history, integrity, ledger } = fleet.node("node");
  const item = (name) => catalogue.resolve(name);

  expect([
    fleet.agent("node").store.repairs,
    fleet.agent("node").store.damagedRecords,
    ledger.discardedRecords,
  ]).toEqual([[], 0, 0]);
  expect(
    catalogue
      .items()
      .map(({ name }) => name)
      .sort(),
  ).toEqual(["cached", "carried", "empty", "own", "partial"]);
  for (const name of ["own", "empty", "cached"])
    expect(fleet.read("node", item(name))).toEqual(contentOf(item(name).size, name));
  expect([fleet.rank("node", item("own"), "kept"), fleet.rank("node", item("cached"), "cache")]).toEqual([3, 2]);
  expect([wants.get(item("own").id).pinned, wants.get("partial").state, wants.get("unheard").state]).toEqual([
    true,
    "fetching",
    "unheard",
  ]);
  expect([
    decrees.withdrawnVersion("gone"),
    decrees.isRevoked("0123456789abcdef"),
    integrity.pollution.table.size,
  ]).toEqual([2, true, 1]);
  expect([cit.record(idOf("gateway")).name, history.stats().get(idOf("gateway")).contacts]).toEqual(["gateway", 2]);

  const partialRank = fleet.rank("node", item("partial"), "kept");
  for (const name of ["carried", "partial"]) fleet.request("requester", name);
  await fleet.meet("node", "requester");
  expect(fleet.read("requester", item("carried"))).toEqual(contentOf(700, "carried"));
  expect(partialRank).toBeGreaterThan(0);
  expect(fleet.rank("requester", item("partial"), "kept")).toBe(partialRank);
  await fleet.agent("node").stop();
});

it("an identity file of format 1 is read, and a token", async () => {
  const home = homeAt(scratch().directory);
  const key = (byte) => Buffer.alloc(32, byte).toString("base64url");
  writeFileSync(
    home.identity,
    JSON.stringify({ format: 1, name: "n", nodeSeed: key(1), fleetSecret: key(2), founderKey: key(3) }),
  );
  const identity = await readIdentity(home);
  expect(identity).toMatchObject({ name: "n", node: "8a88e3dd7409f195", isFounder: false });
  const token = "dc1_AgICAgICAgICAgICAgICAgICAgICAgICAgICAgICAgIDAwMDAwMDAwMDAwMDAwMDAwMDAwMDAwMDAwMDAwMDAyXzYyU";
  expect(encodeToken(identity)).toBe(token);
  expect(hexOf(decodeToken(token).founderKey)).toBe("03".repeat(32));
});

describe("protocol version 1", () => {
  const wire = () => JSON.parse(readFileSync(fixture("wire-1.json"), "utf8"));

  it.each(MESSAGES)("reads and writes $type", (message) => {
    const frame = wire().frames[message.type];
    expect(decodeFrame(bytesOf(frame))).toMatchObject([message]);
    expect(hexOf(encodeFrames([message])[0])).toBe(frame);
  });

  it("accepts the signed entries of every table, and gives them the same digests", async () => {
    const { entries, digests } = wire();
    const fleet = await Fleet.of("node");
    const { decrees, integrity, requests, catalogue, cit } = fleet.node("node");
    const tables = [decrees, integrity.pollution, requests, catalogue, cit].map(({ table }) => table);
    const before = tables.map(({ digest }) => digest);
    const { refusal } = tell(
      fleet,
      "node",
      entries.map((body, table) => entry(table, bytesOf(body), 600)),
    );
    expect(refusal).toBeUndefined();
    expect(tables.map(({ digest }, i) => digest ^ before[i])).toEqual(digests);
    expect(catalogue.resolve("item")).toMatchObject({ size: 300, version: 1, origin: idOf("gateway") });
  });

  it("completes the handshake, and reads the advert and the packet MAC", () => {
    const { channel, advert, tagged } = wire();
    const suite = suiteOf("node");
    const acceptor = suite.channel(idOf("gateway"), false);
    expect(hexOf(acceptor.shake(bytesOf(channel[0])))).toBe(channel[1]);
    acceptor.shake(bytesOf(channel[2]));
    expect(hexOf(acceptor.open(bytesOf(channel[3])))).toBe("05050505");
    expect(new AdvertCodec(credentialsOf("node").fleetSecret).open(bytesOf(advert))).toEqual({
      node: "0123456789abcdef",
      news: 7,
    });
    expect(
      suite.mac.isGenuine({ salt: "0123456789abcdef", generation: 258 }, Uint8Array.of(1, 2), bytesOf(tagged)),
    ).toBe(true);
  });
});
