import { simdProduct } from "../../protocol/coding/simd-kernel.ts";
import { GENERATION_SYMBOLS, symbolsIn } from "../../protocol/content/layout.ts";
import type { Manifest } from "../../protocol/content/manifest.ts";
import { symbolsMatchProof } from "../../protocol/content/merkle.ts";
import type { PayloadEffect, PayloadSource, Place } from "../../protocol/effects.ts";
import type { PacketMac } from "../../protocol/trust/suite.ts";
import type { Store } from "./store.ts";

/** Generations kept in memory, because a transfer recodes the same few many times: 4 MiB at most. */
const LOADED_GENERATIONS = 8;

export const PAYLOAD_PREFIX = "payload/";
export const PROOF_PREFIX = "proof/";

/** Something stored is missing or wrong. */
export class DamageError extends Error {
  readonly part: { place: Place } | { item: Manifest; generation: number };

  constructor(part: DamageError["part"]) {
    super("part of the item was damaged in the store, and is being fetched again");
    this.part = part;
  }
}

/**
 * The payloads and proofs in a store, and the arithmetic on them that the node asks for. Whatever reads may throw a
 * DamageError or a StoreBusyError.
 */
export class Payloads {
  readonly #store: Store;
  readonly #mac: PacketMac;
  /** The first slots of each generation, oldest load first. */
  readonly #loaded = new Map<string, Uint8Array[]>();

  constructor(store: Store, mac: PacketMac) {
    this.#store = store;
    this.#mac = mac;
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

  /** For a generation whose slots no longer match its coefficients. */
  eraseAll(place: Place): void {
    this.#replace(place, GENERATION_SYMBOLS, []);
  }

  /** A packet to send. Its MAC is checked here too, so that this node's damage is mended and never passed on. */
  packet(item: Manifest, place: Place, weights: Uint8Array, coefficients: Uint8Array): Uint8Array {
    const payload = simdProduct([weights], this.#load(place, weights.length))[0]!;
    if (this.#mac.isGenuine({ salt: item.salt, generation: place.generation }, coefficients, payload)) return payload;
    throw new DamageError({ place });
  }

  proof(item: Manifest, generation: number): Uint8Array {
    const proof = this.#store.get(proofKey(item, generation));
    if (proof) return proof;
    throw new DamageError({ item, generation });
  }

  /** The symbols of a decoded generation, if they are the ones that the manifest vouches for. */
  checkedSymbols(item: Manifest, place: Place): Uint8Array[] | undefined {
    const symbols = this.#load(place, symbolsIn(item, place.generation)).map((payload) => this.#symbolOf(payload));
    return symbolsMatchProof(symbols, this.proof(item, place.generation)) ? symbols : undefined;
  }

  /** Gives a stored packet the tag of the present MAC key. One that is damaged is left to be found when it is read. */
  retag(item: Manifest, place: Place, slot: number, coefficients: Uint8Array): void {
    const payload = this.#store.get(prefixOf(place) + slot);
    const scope = { salt: item.salt, generation: place.generation };
    if (payload) this.put(place, slot, this.#mac.tagged(scope, coefficients, this.#symbolOf(payload)));
  }

  #symbolOf(payload: Uint8Array): Uint8Array {
    return payload.subarray(0, payload.length - this.#mac.tagBytes);
  }

  #resolve(source: PayloadSource): Uint8Array {
    return source instanceof Uint8Array ? source : this.#get(source.place, prefixOf(source.place) + source.slot);
  }

  #load(place: Place, slots: number): Uint8Array[] {
    const prefix = prefixOf(place);
    let loaded = this.#loaded.get(prefix);
    if (!loaded) {
      this.#loaded.set(prefix, (loaded = []));
      if (this.#loaded.size > LOADED_GENERATIONS) this.#loaded.delete(this.#loaded.keys().next().value!);
    }
    while (loaded.length < slots) loaded.push(this.#get(place, prefix + loaded.length));
    // A repair can bring back the payload of an earlier item under the same key.
    if (loaded.some(({ length }) => length !== loaded[0]!.length)) throw new DamageError({ place });
    return loaded.slice(0, slots);
  }

  #replace(place: Place, oldSlots: number, payloads: readonly Uint8Array[]): void {
    const prefix = prefixOf(place);
    payloads.forEach((payload, slot) => this.#store.put(prefix + slot, payload));
    for (let slot = payloads.length; slot < oldSlots; slot++) this.#store.delete(prefix + slot);
    if (payloads.length === 0) this.#loaded.delete(prefix);
    else if (this.#loaded.has(prefix)) this.#loaded.set(prefix, [...payloads]);
  }

  #get(place: Place, key: string): Uint8Array {
    const payload = this.#store.get(key);
    if (payload) return payload;
    throw new DamageError({ place });
  }
}

function prefixOf({ shelf, generation }: Place): string {
  return `${PAYLOAD_PREFIX}${shelf}/${generation}/`;
}

function proofKey(item: Manifest, generation: number): string {
  return `${PROOF_PREFIX}${item.id}/${generation}`;
}
