import { xoroshiro128plusFromState } from "pure-rand/generator/xoroshiro128plus";
import { readInt32 } from "../protocol/bytes.ts";
import { taggedHash } from "../protocol/ids.ts";
import type { Random } from "../protocol/random.ts";

/** A stream of its own for each list of labels, so that drawing more from one never shifts another. Not for keys. */
export function seededRandom(...labels: (string | number)[]): Random {
  const state = taggedHash("seed", JSON.stringify(labels));
  return xoroshiro128plusFromState([0, 4, 8, 12].map((offset) => readInt32(state, offset)));
}
