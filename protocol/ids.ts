import { createHash } from "node:crypto";

/** Every id is 8 bytes on the wire and 16 lower-case hex digits in memory. */
export type NodeId = string;
export type ItemId = string;
export type RequestId = string;

export const ID_BYTES = 8;
export const HASH_BYTES = 32;

const HEX_PAIRS = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, "0"));

export function readId(bytes: Uint8Array, offset = 0): string {
  let id = "";
  for (let i = 0; i < ID_BYTES; i++) id += HEX_PAIRS[bytes[offset + i]!];
  return id;
}

export function idBytes(id: string): Uint8Array {
  const bytes = new Uint8Array(ID_BYTES);
  for (let i = 0; i < ID_BYTES; i++) bytes[i] = (nibble(id, 2 * i) << 4) | nibble(id, 2 * i + 1);
  return bytes;
}

/** The first 4 bytes of an id. For long lists in which a rare collision only blurs an estimate. */
export function shortId(id: string): number {
  let value = 0;
  for (let i = 0; i < 8; i++) value = (value << 4) | nibble(id, i);
  return value;
}

/** SHA-256 under a purpose tag, so that a hash made for one use never passes for another. */
export function taggedHash(purpose: string, ...parts: (Uint8Array | string)[]): Uint8Array {
  const hash = createHash("sha256").update(`driftcache ${purpose}\0`);
  for (const part of parts) hash.update(part);
  return hash.digest();
}

export function deriveId(purpose: string, ...parts: (Uint8Array | string)[]): string {
  return readId(taggedHash(purpose, ...parts));
}

function nibble(hex: string, index: number): number {
  const code = hex.charCodeAt(index);
  return code <= 57 ? code - 48 : code - 87;
}
