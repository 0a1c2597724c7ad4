import fc from "fast-check";
import { seededRandom } from "../../agent/random.ts";
import { randomBytes } from "../../protocol/random.ts";

const SEED = 2011;

export function forAll(property, numRuns = 100) {
  void fc.assert(property, { seed: SEED, numRuns });
}

export async function forAllAsync(property, numRuns) {
  await fc.assert(property, { seed: SEED, numRuns });
}

export const anyRandom = fc.nat().map((seed) => seededRandom(seed));

export function contentOf(size, label = "content") {
  return randomBytes(seededRandom(label, size), size);
}
