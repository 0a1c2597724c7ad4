import { describe, expect, it } from "vitest";
import { seededRandom } from "../../../agent/random.ts";
import { uniform } from "../../../protocol/random.ts";
import { cachingBound, cachingBoundBytes, centrality } from "../../../protocol/social/centrality.ts";
import { NO_SAMPLES, addSample, estimateMean, fitPareto, paretoMean } from "../../../protocol/social/pareto.ts";
import { Fleet, idOf } from "../../support/fleet.ts";

// Peers are [contacts a second, Pareto scale in bytes, Pareto shape]. Items are 32 packets of 1,024 bytes.
const WORKED = [
  {
    peers: [
      [1e-4, 2048, 2],
      [3e-4, 1024, 3],
      [5e-5, 4096, 1.5],
    ],
    deadline: 10_000,
    expected: { centrality: 0.6586009436, bound: 7.338788959, cappedBound: 7.338788959 },
  },
  {
    peers: [
      [1e-6, 1024, 2.5],
      [0, 1024, 2],
    ],
    deadline: 700_000,
    expected: { centrality: 0.2517073481, bound: 2.317506174, cappedBound: 2.317506174 },
  },
  {
    peers: [[0.002, 8192, 1.2]],
    deadline: 10_000,
    expected: { centrality: 0.9999999979, bound: 960.000002, cappedBound: 32 },
  },
];

it.each(WORKED)("gives the worked centrality and caching bound, case %#", ({ peers, deadline, expected }) => {
  const members = peers.map(([rate, scale, shape]) => ({
    contactsPerSecond: rate,
    meanBytesPerContact: paretoMean({ scale, shape }),
  }));
  const boundBytes = cachingBoundBytes(members, deadline);
  expect(centrality(members, deadline)).toBeCloseTo(expected.centrality, 9);
  expect(boundBytes / 1024).toBeCloseTo(expected.bound, 6);
  expect(cachingBound(boundBytes, { symbolBytes: 1024, symbols: 32 })).toBeCloseTo(expected.cappedBound, 8);
});

it("gives a node that meets nobody no centrality and no bound", () => {
  const stranger = [{ contactsPerSecond: 0, meanBytesPerContact: 0 }];
  expect([centrality([], 100), centrality(stranger, 100), cachingBoundBytes(stranger, 100)]).toEqual([0, 0, 0]);
});

describe("the Pareto estimate", () => {
  const samplesOf = (values) => values.reduce(addSample, NO_SAMPLES);

  it("recovers the parameters of its samples", () => {
    const random = seededRandom(1);
    const samples = samplesOf(Array.from({ length: 20_000 }, () => 1000 / (1 - uniform(random)) ** (1 / 2.5)));
    expect(fitPareto(samples).scale).toBeCloseTo(1000, 0);
    expect(fitPareto(samples).shape).toBeCloseTo(2.5, 1);
    expect(estimateMean(samples) / ((1000 * 2.5) / 1.5)).toBeCloseTo(1, 1);
  });

  it.each([
    ["few samples", [10, 20, 60], 30],
    ["a shape under 1", [1, 100, 100, 1000, 1299], 500],
    ["equal samples", [7, 7, 7, 7, 7, 7], 7],
    ["no samples", [], 0],
  ])("is the sample mean for %s", (_, values, mean) => expect(estimateMean(samplesOf(values))).toBe(mean));

  it("stays within what was seen when the shape is barely above 1", () => {
    expect(estimateMean(samplesOf([10, 34, 34, 34, 34]))).toBe(34);
  });
});

describe("contact history", () => {
  it("measures contacts for each second of running time, and their capacity", async () => {
    const fleet = await Fleet.of("a b");
    for (let i = 0; i < 10; i++) {
      await fleet.meet("a", "b", 4);
      await fleet.pass(95);
    }
    const stats = fleet.agent("a").act((node) => node.history.stats().get(idOf("b")));
    expect(stats).toMatchObject({ contacts: 10, meanBytesPerContact: 40_000, inRange: false, secondsSinceSeen: 96 });
    expect(stats.contactsPerSecond).toBeCloseTo(0.01, 4);
  });

  it("does not count the time for which the node was off", async () => {
    const fleet = await Fleet.of("a b");
    await fleet.meet("a", "b", 99);
    const backend = fleet.backend("a");
    await fleet.agent("a").stop();
    fleet.members.delete("a");
    await fleet.pass(1e6);
    await fleet.start("a", { backend });
    expect(fleet.node("a").history.stats().get(idOf("b")).contactsPerSecond).toBeCloseTo(0.01, 4);
  });
});
