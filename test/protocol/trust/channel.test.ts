import { describe, expect, it } from "vitest";
import { Fleet, idOf, suiteOf } from "../../support/fleet.ts";
import { contentOf } from "../../support/seeded.ts";

function handshake(dialler, acceptor, tamper = (frame) => frame) {
  const frames = [];
  for (let frame = dialler.shake(), turn = 0; frame; turn++) {
    frames.push(frame);
    frame = (turn % 2 === 0 ? acceptor : dialler).shake(tamper(frame, turn));
  }
  return frames;
}

const pair = (label = 0) => [
  suiteOf("a", {}, label).channel(idOf("b"), true),
  suiteOf("b", {}, label).channel(idOf("a"), false),
];
const flipped = (frame, place) => Uint8Array.from(frame, (byte, i) => (i === place ? byte ^ 1 : byte));

describe("the secure channel", () => {
  it("opens in three frames that show neither key, and carries frames both ways", () => {
    const [a, b] = pair();
    const frames = handshake(a, b);
    expect(frames.map(({ length }) => length)).toEqual([48, 128, 96]);
    for (const name of "ab") expect(Buffer.concat(frames).includes(idOf(name), 0, "hex")).toBe(false);
    expect(b.open(a.seal(contentOf(65_519)))).toEqual(Buffer.from(contentOf(65_519)));
    expect(a.open(b.seal(contentOf(1)))).toEqual(Buffer.from(contentOf(1)));
  });

  it.each([
    ["another secret", { fleetSecret: contentOf(32, "other") }],
    ["another founder", { founderKey: suiteOf("other").node.publicKey }],
  ])("does not answer a node with %s", (_, credentials) => {
    const hello = suiteOf("a", credentials).channel(idOf("b"), true).shake();
    expect(() => pair()[1].shake(hello)).toThrow(/not of this fleet/);
  });

  it("refuses a member that passes itself off as another, at either end", () => {
    expect(() => handshake(suiteOf("mallory").channel(idOf("b"), true), pair()[1])).toThrow(
      /not the node that it claimed/,
    );
    expect(() => handshake(pair()[0], suiteOf("mallory").channel(idOf("a"), false))).toThrow(
      /not the node that it claimed/,
    );
  });

  it("fails if any byte of the handshake is changed", () => {
    [48, 128, 96].forEach((length, target) => {
      for (let place = 0; place < length; place += 7) {
        expect(() => handshake(...pair(), (frame, turn) => (turn === target ? flipped(frame, place) : frame))).toThrow(
          /handshake failed/,
        );
      }
    });
  });

  it("refuses a handshake that is played again", () => {
    const [first, , third] = handshake(...pair(1));
    const [, acceptor] = pair(2);
    acceptor.shake(first);
    expect(() => acceptor.shake(third)).toThrow(/handshake failed/);
  });

  it.each([
    ["changed", (one) => [flipped(one, 3)]],
    ["repeated", (one) => [one, one]],
    ["out of order", (_one, two) => [two]],
    ["cut short", (one) => [one.subarray(0, 5)]],
  ])("refuses a frame that is %s", (_, choose) => {
    const [a, b] = pair();
    handshake(a, b);
    const frames = choose(a.seal(contentOf(20)), a.seal(contentOf(21)));
    expect(() => frames.map((frame) => b.open(frame))).toThrow(/damaged or forged/);
  });
});

it("a stranger learns no item's name and gets no data, and an eavesdropper reads neither", async () => {
  const fleet = await Fleet.of("gateway member");
  await fleet.start("stranger", { credentials: { fleetSecret: contentOf(32, "guess") } });
  const overheard = [];
  const { suite } = fleet.node("gateway");
  const channel = suite.channel.bind(suite);
  suite.channel = (...args) => {
    const real = channel(...args);
    const seal = real.seal.bind(real);
    return Object.assign(real, { seal: (frame) => overheard[overheard.push(seal(frame)) - 1] });
  };
  await fleet.publish("gateway", "the secret plan", 100);
  for (const name of ["stranger", "member"]) fleet.request(name, "the secret plan");

  expect((await fleet.meet("gateway", "stranger")).controlBytes).toBe(48);
  expect(fleet.node("stranger").catalogue.items()).toEqual([]);
  await fleet.meet("gateway", "member");
  expect(fleet.node("member").wants.get("the secret plan").state).toBe("met");
  expect(overheard.length).toBeGreaterThan(3);
  expect(Buffer.concat(overheard).includes("secret plan")).toBe(false);
});

it("replay is charged the same bytes as the real cryptography costs", async () => {
  const traffic = async (nominal) => {
    const fleet = await Fleet.of("gateway member", { nominal });
    await fleet.publish("gateway", "item", 8000);
    fleet.request("member", "item");
    const { dataBytes, controlBytes } = await fleet.meet("gateway", "member");
    return dataBytes + controlBytes;
  };
  expect(Math.abs((await traffic(true)) - (await traffic(false)))).toBeLessThanOrEqual(40);
});
