import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { type Contact, mergeContacts } from "../../../agent/traces/trace.ts";

const contactLists = fc.array(
  fc
    .tuple(fc.nat(1), fc.integer({ min: 2, max: 3 }), fc.nat(40), fc.nat(8))
    .map(([a, b, start, length]): Contact => Object.freeze({ a, b, start, end: start + length })),
  { maxLength: 40, size: "max" },
);

/** Marks every half second in range, then reads off the runs: slow, and shares nothing with the real merge. */
function mergeByMarking(contacts: readonly Contact[]): Contact[] {
  const inRange = (a: number, b: number, time: number): boolean =>
    contacts.some((contact) => contact.a === a && contact.b === b && contact.start <= time && time <= contact.end);
  const runs: Contact[] = [];
  for (let start = 0; start <= 40; start++) {
    for (const a of [0, 1]) {
      for (const b of [2, 3]) {
        if (!inRange(a, b, start) || inRange(a, b, start - 0.5)) continue;
        let end = start;
        while (inRange(a, b, end + 0.5)) end++;
        runs.push({ a, b, start, end });
      }
    }
  }
  return runs;
}

describe("mergeContacts", () => {
  it("joins contacts of one pair that overlap, touch or nest, and no others", () => {
    const merged = mergeContacts([
      { a: 0, b: 1, start: 10, end: 12 },
      { a: 0, b: 2, start: 0, end: 20 },
      { a: 0, b: 1, start: 13, end: 13 },
      { a: 0, b: 1, start: 0, end: 10 },
      { a: 0, b: 1, start: 2, end: 3 },
    ]);
    expect(merged).toEqual([
      { a: 0, b: 1, start: 0, end: 12 },
      { a: 0, b: 2, start: 0, end: 20 },
      { a: 0, b: 1, start: 13, end: 13 },
    ]);
  });

  it("gives each unbroken stretch in range once, by start and then pair, and leaves its input alone", () => {
    fc.assert(
      fc.property(contactLists, (contacts) => {
        expect(mergeContacts(Object.freeze(contacts))).toEqual(mergeByMarking(contacts));
      }),
      { seed: 2006, numRuns: 300 },
    );
  });
});
