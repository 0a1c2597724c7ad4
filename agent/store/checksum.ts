// LevelDB returns a flipped bit as a wrong value with no error, so each value ends in a CRC-32 of its key and itself.
import { crc32 } from "node:zlib";
import { readInt32, writeInt32 } from "../../protocol/bytes.ts";

const CHECKSUM_BYTES = 4;

export function withChecksum(key: string, value: Uint8Array): Uint8Array {
  const stored = new Uint8Array(value.length + CHECKSUM_BYTES);
  stored.set(value);
  writeInt32(stored, value.length, crc32(value, crc32(key)));
  return stored;
}

/** Undefined if it is damaged. */
export function checkedValue(key: string, stored: Uint8Array): Uint8Array | undefined {
  if (stored.length < CHECKSUM_BYTES) return undefined;
  const value = new Uint8Array(stored.buffer, stored.byteOffset, stored.length - CHECKSUM_BYTES);
  return (crc32(value, crc32(key)) | 0) === readInt32(stored, value.length) ? value : undefined;
}
