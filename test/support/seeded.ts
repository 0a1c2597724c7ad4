import fc from "fast-check";
import { seededRandom } from "../../agent/random.ts";
import { randomBytes } from "../../protocol/random.ts";

export function forAll(property, numRuns = 100) {
  return fc.assert(property, { seed: 20_11, numRuns });
}

export const anyRandom = fc.nat().map((seed) => seededRandom(seed));

export function contentOf(size, label = "content") {
  return randomBytes(seededRandom(label, size), size);
}
