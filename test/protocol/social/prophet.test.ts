import { expect, it } from "vitest";
import { Prophet, VECTOR_ROW_BYTES, predictabilityIn } from "../../../protocol/social/prophet.ts";
import { idOf } from "../../support/fleet.ts";

const [a, b, c] = ["a", "b", "c"].map(idOf);
const prophet = (self, rules) => new Prophet(self, { rules, halfLifeSeconds: 1e9 });
const vectorOf = (table, now = 0) => table.vector(now, () => []);

it("adds 0.75 of what is left at each encounter, by the 2003 rules", () => {
  const table = prophet(a, "2003");
  table.onEncounter(b, 0);
  expect(predictabilityIn(vectorOf(table), b)).toBeCloseTo(0.75, 4);
  table.onEncounter(b, 0);
  expect(predictabilityIn(vectorOf(table), b)).toBeCloseTo(0.9375, 4);
});

it.each([
  ["2003", 0.75 * 0.75 * 0.25, 1 - (1 - 0.75 * 0.75 * 0.25) ** 2],
  ["rfc6693", 0.5 * 0.5 * 0.9, 0.5 * 0.5 * 0.9],
])("is transitive by the %s rules", (rules, once, twice) => {
  const [ours, theirs] = [prophet(a, rules), prophet(b, rules)];
  theirs.onEncounter(c, 0);
  theirs.onEncounter(a, 0);
  ours.onEncounter(b, 0);
  ours.onVector(b, vectorOf(theirs), 0);
  expect(predictabilityIn(vectorOf(ours), c)).toBeCloseTo(once, 4);
  ours.onVector(b, vectorOf(theirs), 0);
  expect(predictabilityIn(vectorOf(ours), c)).toBeCloseTo(twice, 4);
  expect(predictabilityIn(vectorOf(ours), a)).toBe(0);
});

it("counts an encounter for less the sooner it follows the last, by RFC 6693", () => {
  const table = prophet(a, "rfc6693");
  table.onEncounter(b, 0);
  table.onEncounter(b, 180);
  expect(predictabilityIn(vectorOf(table, 180), b)).toBeCloseTo(0.5 + 0.49 * 0.07, 4);
});

it("halves in a half-life", () => {
  const table = new Prophet(a, { rules: "2003", halfLifeSeconds: 600 });
  table.onEncounter(b, 0);
  expect(predictabilityIn(vectorOf(table, 1200), b)).toBeCloseTo(0.1875, 4);
});

it("tells of the likeliest 128 nodes of a large fleet, and of any that is waiting for something", () => {
  const table = new Prophet(a, { rules: "2003", halfLifeSeconds: 600 });
  for (let i = 0; i < 300; i++) table.onEncounter(idOf(`n${i}`), i);
  const vector = table.vector(300, () => [idOf("n0")]);
  expect(vector).toHaveLength(129 * VECTOR_ROW_BYTES);
  expect(["n0", "n1", "n299"].map((name) => predictabilityIn(vector, idOf(name)) > 0)).toEqual([true, false, true]);
});
