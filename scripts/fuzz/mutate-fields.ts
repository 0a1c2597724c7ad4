// Changes one field of a MessagePack value and leaves it well formed, inside signed entries and policy messages too.
import { NO_BYTES, concatBytes } from "../../protocol/bytes.ts";
import { ProtocolError } from "../../protocol/errors.ts";
import { integerBelow, type Random } from "../../protocol/random.ts";
import { SIGNATURE_BYTES } from "../../protocol/trust/suite.ts";
import { pack, unpack } from "../../protocol/wire/pack.ts";
import { mutateBytes, oneIn, pick } from "./mutate-bytes.ts";

const EDGE_NUMBERS = [
  [0, 1, 2, 3, 4, 31, 32, 33, 64, 65, 255, 256, 2047, 2048, 16_384, 65_535, 65_536],
  [2 ** 30, 2 ** 31 - 1, 2 ** 31, 2 ** 32 - 2, 2 ** 32 - 1, 2 ** 32, 2 ** 53, -1, 0.5, 1e308, NaN, Infinity],
].flat();
const EDGE_TEXTS = ["", "0", "f".repeat(15), "zz", "-1", "__proto__", "../\u001b[2J\0", "\ud800", "é".repeat(1024)];
const EDGE_LENGTHS = [0, 1, 4, 8, 12, 31, 32, 33, 64, 2048, 4004, 49_152];
const OTHER_TYPES = [null, true, 0, "", NO_BYTES, [], [[[[[[[[[]]]]]]]]]];
const MAX_REPEATED_BYTES = 70_000;

/** Mostly by a field, since few changes of a byte leave a frame that can be read. */
export function mutateFrame(random: Random, frame: Uint8Array): Uint8Array {
  if (oneIn(random, 4)) return mutateBytes(random, frame);
  let value = unpack(frame);
  do value = mutateValue(random, value);
  while (oneIn(random, 4));
  return Buffer.from(pack(value));
}

function mutateValue(random: Random, value: unknown): unknown {
  if (oneIn(random, 40)) return pick(random, OTHER_TYPES);
  if (Array.isArray(value)) return mutateList(random, value);
  if (value instanceof Uint8Array) return mutateBinary(random, value);
  if (typeof value === "boolean") return !value;
  if (typeof value === "string") return pick(random, EDGE_TEXTS);
  if (typeof value === "number" && oneIn(random, 3)) return value + pick(random, [1, -1]);
  if (value === null && oneIn(random, 2)) return new Uint8Array(pick(random, EDGE_LENGTHS));
  return pick(random, EDGE_NUMBERS);
}

function mutateList(random: Random, list: readonly unknown[]): unknown[] {
  if (list.length === 0) return [pick(random, OTHER_TYPES)];
  const at = integerBelow(random, list.length);
  switch (integerBelow(random, 24)) {
    case 0:
      return list.toSpliced(at, 1);
    case 1:
      return list.toSpliced(at, 0, list[at]);
    case 2: {
      const times = Math.min(pick(random, [2, 64, 1000]), Math.ceil(MAX_REPEATED_BYTES / pack(list).length));
      return Array.from({ length: times }, () => list).flat();
    }
    default: {
      // Most fields are in the lists within, and a message's number is only one.
      const inner = list.findIndex((element, i) => i >= at && Array.isArray(element));
      const chosen = inner >= 0 && !oneIn(random, 4) ? inner : at;
      return list.with(chosen, mutateValue(random, list[chosen]));
    }
  }
}

function mutateBinary(random: Random, bytes: Uint8Array): Uint8Array {
  for (const end of oneIn(random, 8) ? [] : [bytes.length - SIGNATURE_BYTES, bytes.length]) {
    const fields = end > 0 ? listIn(bytes.subarray(0, end)) : undefined;
    if (fields) return concatBytes([pack(mutateList(random, fields)), bytes.subarray(end)]);
  }
  if (!oneIn(random, 5)) return mutateBytes(random, bytes);
  return Buffer.alloc(pick(random, EDGE_LENGTHS), bytes.length > 0 && oneIn(random, 2) ? bytes : 0xff);
}

function listIn(bytes: Uint8Array): unknown[] | undefined {
  if (bytes[0]! >>> 4 !== 0x9) return undefined;
  try {
    return unpack(bytes) as unknown[];
  } catch (error) {
    if (error instanceof ProtocolError) return undefined;
    throw error;
  }
}
