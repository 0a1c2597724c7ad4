import { randomBytes, shuffledIndexes, type Random } from "../random.ts";
import { Echelon } from "./echelon.ts";
import { dot, unitVector } from "./field.ts";
import type { Generation } from "./generation.ts";

/** Each draw misses an innovative packet, where there is one, at most 1 time in 256. */
const DRAWS = 3;

export interface Recoding {
  /** How to make the payload from the sender's slots. */
  readonly weights: Uint8Array;
  readonly coefficients: Uint8Array;
  /** What the receiver's probes make of it. */
  readonly projection: Uint8Array;
}

/**
 * Chooses packets of one generation for one receiver, each innovative after those before it. The receiver's probes are
 * orthogonal to all that it holds, so packets whose products with them are independent are all new to it.
 */
export class Recoder {
  readonly #probes: Uint8Array;
  readonly #sent = new Echelon();

  /** With no probes, packets are only known to be independent of each other. */
  constructor(probes: Uint8Array) {
    this.#probes = probes;
  }

  /** A random combination of everything held. */
  coded(source: Generation, random: Random): Recoding | undefined {
    for (let draw = 0; draw < DRAWS; draw++) {
      const weights = randomBytes(random, source.rank);
      const coefficients = source.combine(weights);
      const projection = this.#project(coefficients);
      if (!this.#sent.spans(projection)) return { weights, coefficients, projection };
    }
    return undefined;
  }

  /** One held packet as it is, at random. To such a sender the probes are a have-map. */
  uncoded(source: Generation, random: Random): Recoding | undefined {
    for (const slot of shuffledIndexes(random, source.rank)) {
      const coefficients = source.row(slot);
      const projection = this.#project(coefficients);
      if (!this.#sent.spans(projection)) return { weights: unitVector(source.rank, slot), coefficients, projection };
    }
    return undefined;
  }

  markSent({ projection }: Recoding): void {
    this.#sent.add(projection);
  }

  #project(coefficients: Uint8Array): Uint8Array {
    if (this.#probes.length === 0) return coefficients;
    const products = new Uint8Array(this.#probes.length / coefficients.length);
    for (let i = 0; i < products.length; i++) products[i] = dot(coefficients, this.#probes, i * coefficients.length);
    return products;
  }
}
