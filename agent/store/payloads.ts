import { simdProduct } from "../../protocol/coding/simd-kernel.ts";
import { symbolsIn } from "../../protocol/content/layout.ts";
import type { Manifest } from "../../protocol/content/manifest.ts";
import { symbolsMatchProof } from "../../protocol/content/merkle.ts";
import type { PayloadEffect, PayloadSource, Place } from "../../protocol/effects.ts";
import { UnavailableError } from "../../protocol/errors.ts";
import type { Store } from "./store.ts";

/** Generations kept in memory, because a transfer recodes the same few many times: 4 MiB at most. */
const LOADED_GENERATIONS = 8;

/** The payloads and proofs in a store, and the arithmetic on them that the node asks for. */
export class Payloads {
  readonly #store: Store;
  /** The first slots of each generation, oldest load first. */
  readonly #loaded = new Map<string, Uint8Array[]>();

  constructor(store: Store) {
    this.#store = store;
  }

  apply(effect: PayloadEffect): void {
    switch (effect.kind) {
      case "putPayload":
        return this.put(effect.place, effect.slot, this.#resolve(effect.payload));
      case "rewritePayloads": {
        const sources = this.#load(effect.place, effect.slots);
        if (effect.extra) sources.push(this.#resolve(effect.extra));
        return this.#replace(effect.place, effect.slots, simdProduct(effect.matrix, sources));
      }
      case "erasePayloads":
        return this.#replace(effect.place, effect.slots, []);
      case "putProof":
        return this.#store.put(proofKey(effect.item, effect.generation), effect.proof);
      case "eraseProof":
        return this.#store.delete(proofKey(effect.item, effect.generation));
    }
  }

  put(place: Place, slot: number, payload: Uint8Array): void {
    const prefix = prefixOf(place);
    this.#store.put(prefix + slot, payload);
    const loaded = this.#loaded.get(prefix);
    if (loaded && slot <= loaded.length) loaded[slot] = payload;
  }

  combine(place: Place, weights: Uint8Array): Uint8Array {
    return simdProduct([weights], this.#load(place, weights.length))[0]!;
  }

  proof(item: Manifest, generation: number): Uint8Array {
    return this.#get(proofKey(item, generation));
  }

  /** The symbols of a decoded generation, if they are the ones that the manifest vouches for. */
  checkedSymbols(item: Manifest, place: Place): Uint8Array[] | undefined {
    const symbols = this.#load(place, symbolsIn(item, place.generation));
    return symbolsMatchProof(symbols, this.proof(item, place.generation)) ? symbols : undefined;
  }

  #resolve(source: PayloadSource): Uint8Array {
    return source instanceof Uint8Array ? source : this.#get(prefixOf(source.place) + source.slot);
  }

  #load(place: Place, slots: number): Uint8Array[] {
    const prefix = prefixOf(place);
    let loaded = this.#loaded.get(prefix);
    if (!loaded) {
      this.#loaded.set(prefix, (loaded = []));
      if (this.#loaded.size > LOADED_GENERATIONS) this.#loaded.delete(this.#loaded.keys().next().value!);
    }
    while (loaded.length < slots) loaded.push(this.#get(prefix + loaded.length));
    return loaded.slice(0, slots);
  }

  #replace(place: Place, oldSlots: number, payloads: readonly Uint8Array[]): void {
    const prefix = prefixOf(place);
    payloads.forEach((payload, slot) => this.#store.put(prefix + slot, payload));
    for (let slot = payloads.length; slot < oldSlots; slot++) this.#store.delete(prefix + slot);
    if (payloads.length === 0) this.#loaded.delete(prefix);
    else if (this.#loaded.has(prefix)) this.#loaded.set(prefix, [...payloads]);
  }

  #get(key: string): Uint8Array {
    const value = this.#store.get(key);
    if (value) return value;
    throw new UnavailableError(`the store is damaged: ${key} is missing; move the store folder aside to start afresh`);
  }
}

function prefixOf({ shelf, generation }: Place): string {
  return `payload/${shelf}/${generation}/`;
}

function proofKey(item: Manifest, generation: number): string {
  return `proof/${item.id}/${generation}`;
}
