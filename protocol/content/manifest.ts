import { InputError } from "../errors.ts";
import { HASH_BYTES, deriveId, type ItemId, type NodeId } from "../ids.ts";
import { LIMITS } from "../limits.ts";
import { decode, encode, exactBytes, id, integer, reject, struct, text, type ValueOf } from "../wire/codec.ts";
import { MAX_GENERATIONS, MAX_SYMBOL_BYTES, MIN_SYMBOL_BYTES, layoutOf, type Layout } from "./layout.ts";

export interface Manifest extends Layout {
  /** A hash of the manifest's bytes, so it fixes the content too. */
  readonly id: ItemId;
  readonly name: string;
  readonly version: number;
  readonly root: Uint8Array;
  readonly publisher: NodeId;
}

const manifestCodec = struct({
  name: text(LIMITS.nameBytes),
  version: integer(1, 2 ** 32 - 1),
  size: integer(0, LIMITS.itemBytes),
  symbolBytes: integer(MIN_SYMBOL_BYTES, MAX_SYMBOL_BYTES),
  root: exactBytes(HASH_BYTES),
  publisher: id,
});

export function encodeManifest(fields: ValueOf<typeof manifestCodec>): Uint8Array {
  return encode(manifestCodec, fields);
}

export function decodeManifest(body: Uint8Array): Manifest {
  const { name, version, size, symbolBytes, root, publisher } = decode(manifestCodec, body);
  const layout = layoutOf(size, symbolBytes);
  if (layout.generations > MAX_GENERATIONS) reject(`up to ${MAX_GENERATIONS} generations`, layout.generations);
  return { id: deriveId("item", body), name, version, root, publisher, ...layout };
}

/** A name as the fleet knows it: an accent typed on one system matches the same accent typed on another. */
export function canonicalName(name: string): string {
  const canonical = name.normalize("NFC");
  const bytes = new TextEncoder().encode(canonical).length;
  if (bytes === 0) throw new InputError("the name is empty; give at least one character");
  if (bytes > LIMITS.nameBytes) {
    throw new InputError(`the name has ${bytes} bytes and the limit is ${LIMITS.nameBytes}; choose a shorter one`);
  }
  return canonical;
}

export function assertItemSize(size: number): void {
  if (Number.isInteger(size) && size >= 0 && size <= LIMITS.itemBytes) return;
  throw new InputError(`the item has ${size} bytes and the limit is 1 GiB; publish it in parts`);
}
