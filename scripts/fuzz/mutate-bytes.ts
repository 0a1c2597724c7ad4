import { integerBelow, randomBytes, type Random } from "../../protocol/random.ts";

/** Ends of ranges, and MessagePack's headers for arrays, maps, extensions and long values. */
const EDGE_BYTES = [0, 1, 2, 0x0f, 0x10, 0x1f, 0x20, 0x7f, 0x80, 0x91, 0xc1, 0xc6, 0xcf, 0xd4, 0xdc, 0xdd, 0xfe, 0xff];

export function pick<T>(random: Random, choices: readonly T[]): T {
  return choices[integerBelow(random, choices.length)]!;
}

export function oneIn(random: Random, chances: number): boolean {
  return integerBelow(random, chances) === 0;
}

/** A changed copy, mostly by one change and mostly of the same length, so that it stays near what is valid. */
export function mutateBytes(random: Random, original: Uint8Array): Buffer {
  let bytes: Buffer = Buffer.from(original);
  do bytes = bytes.length === 0 || oneIn(random, 4) ? resize(random, bytes) : overwrite(random, bytes);
  while (oneIn(random, 3));
  return bytes;
}

function overwrite(random: Random, bytes: Buffer): Buffer {
  const at = integerBelow(random, bytes.length);
  switch (integerBelow(random, 5)) {
    case 0:
      return bytes.fill(bytes[at]! ^ (1 << integerBelow(random, 8)), at, at + 1);
    case 1:
      return bytes.fill(pick(random, EDGE_BYTES), at, at + 1);
    case 2:
      return bytes.fill((bytes[at]! + pick(random, [1, -1])) & 0xff, at, at + 1);
    case 3:
      return bytes.fill(pick(random, [0, 0xff]), at, Math.min(bytes.length, at + pick(random, [2, 4, 8, Infinity])));
    default:
      return bytes.fill(random.next() & 0xff, at, at + 1);
  }
}

function resize(random: Random, bytes: Buffer): Buffer {
  const at = integerBelow(random, bytes.length + 1);
  const [head, tail] = [bytes.subarray(0, at), bytes.subarray(at)];
  const length = 1 + integerBelow(random, 16);
  switch (integerBelow(random, 5)) {
    case 0:
      return head;
    case 1:
      return Buffer.concat([head, tail.subarray(length)]);
    case 2:
      return Buffer.concat([head, tail.subarray(0, length), tail]);
    case 3:
      return Buffer.concat([head, Buffer.alloc(oneIn(random, 50) ? 70_000 : length, pick(random, EDGE_BYTES)), tail]);
    default:
      return Buffer.concat([head, randomBytes(random, length), tail]);
  }
}
