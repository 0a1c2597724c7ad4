// The two encodings that it takes to read the index of a LevelDB table.

export class Reader {
  readonly #bytes: Buffer;
  #offset = 0;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
  }

  get isAtEnd(): boolean {
    return this.#offset >= this.#bytes.length;
  }

  /** Seven bits to a byte, low bits first. */
  varint(): number {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = this.#bytes[this.#offset++] ?? 0;
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
  }

  /** Little-endian. */
  uint(byteCount: number): number {
    return this.take(byteCount).readUIntLE(0, byteCount);
  }

  take(byteCount: number): Buffer {
    return this.#bytes.subarray(this.#offset, (this.#offset += byteCount));
  }
}

/** For input whose checksum has been verified. Snappy is a length, then literals and copies of earlier output. */
export function unsnappy(compressed: Buffer): Buffer {
  const reader = new Reader(compressed);
  const output = Buffer.alloc(reader.varint());
  for (let filled = 0; !reader.isAtEnd;) {
    const tag = reader.uint(1);
    const [kind, rest] = [tag & 3, tag >>> 2];
    if (kind === 0) {
      filled += reader.take(1 + (rest < 60 ? rest : reader.uint(rest - 59))).copy(output, filled);
      continue;
    }
    const length = kind === 1 ? 4 + (rest & 7) : 1 + rest;
    const distance = kind === 1 ? ((rest >>> 3) << 8) | reader.uint(1) : reader.uint(kind === 2 ? 2 : 4);
    // A byte at a time, since a copy may overlap its own output.
    for (const end = filled + length; filled < end; filled++) output[filled] = output[filled - distance]!;
  }
  return output;
}
