import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { splitBytes } from "../../../protocol/bytes.ts";
import { Echelon } from "../../../protocol/coding/echelon.ts";
import { dot } from "../../../protocol/coding/field.ts";
import { plainProduct } from "../../../protocol/coding/plain-kernel.ts";
import { integerBelow, randomBytes, shuffledIndexes } from "../../../protocol/random.ts";
import { anyRandom, forAll } from "../../support/seeded.ts";

const anyWidth = fc.integer({ min: 1, max: 32 });

/** Each is non-zero in a column in which all before it are zero. Half of the rest is zero, so pivots fall anywhere. */
function independentVectors(width, random) {
  const columns = shuffledIndexes(random, width);
  return columns.map((own, index) => {
    const vector = new Uint8Array(width);
    for (const column of columns.slice(0, index)) vector[column] = integerBelow(random, 2) * integerBelow(random, 256);
    vector[own] = 1 + integerBelow(random, 255);
    return vector;
  });
}

describe("a space in echelon form", () => {
  it("takes each independent vector, and no combination of those that it has", () => {
    forAll(
      fc.property(anyRandom, anyWidth, (random, width) => {
        const vectors = independentVectors(width, random);
        const echelon = new Echelon();
        vectors.forEach((vector, index) => {
          expect([echelon.spans(vector), echelon.add(vector)]).toEqual([false, true]);
          const [combination] = plainProduct([randomBytes(random, index + 1)], vectors);
          expect([echelon.spans(combination), echelon.add(combination)]).toEqual([true, false]);
        });
        expect(echelon.rank).toBe(width);
      }),
    );
  });

  it("gives vectors orthogonal to all that it holds: a whole basis if that is no more than was asked for", () => {
    forAll(
      fc.property(anyRandom, anyWidth, anyWidth, (random, width, count) => {
        const held = independentVectors(width, random).slice(integerBelow(random, width + 1));
        const probes = splitBytes(Echelon.of(held).orthogonalVectors(width, count, random), width);
        expect(probes).toHaveLength(Math.min(count, width - held.length));
        expect(probes.flatMap((probe) => held.filter((vector) => dot(vector, probe, 0) !== 0))).toEqual([]);
        const basis = splitBytes(Echelon.of(held).orthogonalVectors(width, width, random), width);
        expect(Echelon.of(basis).rank).toBe(width - held.length);
      }),
    );
  });

  it("refuses a vector of another width", () => {
    const echelon = Echelon.of([Uint8Array.of(1, 2, 3)]);
    expect(() => echelon.add(Uint8Array.of(1, 2))).toThrow("expected a vector of 3 bytes, got 2");
    expect(() => new Echelon().add(new Uint8Array(257))).toThrow("up to 256 bytes");
  });
});
