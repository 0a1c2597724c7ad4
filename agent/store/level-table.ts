// Checks one of LevelDB's table files against its own checksums. LevelDB is not asked to and cannot be, and a damaged
// length or key that it then trusts fails an assertion, which ends the process at every start.
//
// A table is blocks and a footer. The footer locates the index, which locates the data, and the metaindex, which
// locates the filter. Each block is followed by a byte for its compression and a CRC-32C of both.
import { closeSync, fstatSync, fsyncSync, openSync, readSync, writeSync } from "node:fs";
import { crc32c, flippedBit } from "./crc32c.ts";
import { Reader, unsnappy } from "./level-encoding.ts";

const FOOTER_BYTES = 48;
const MAGIC = Buffer.from("57fb808b247547db", "hex");
const TRAILER_BYTES = 5;
const CRC_MASK = 0xa282ead8;
const SNAPPY = 1;
/** In place of a block's compression or the last byte of the magic, this makes LevelDB report corruption. */
const CONDEMNED = 0xff;

/** `mended`: a single flipped bit was put right. `unusable`: LevelDB will refuse some or all of it, and do no worse. */
export type Verdict = "sound" | "mended" | "unusable";

interface Extent {
  readonly offset: number;
  readonly size: number;
}

/** The data blocks are nearly all of the file, so they are read only `withData`. */
export function screenTable(path: string, withData: boolean): Verdict {
  const file = openSync(path, "r+");
  try {
    return new Table(file).screen(withData);
  } finally {
    closeSync(file);
  }
}

class Table {
  readonly #file: number;
  readonly #size: number;
  #isMended = false;

  constructor(file: number) {
    this.#file = file;
    this.#size = fstatSync(file).size;
  }

  screen(withData: boolean): Verdict {
    if (this.#size < FOOTER_BYTES) return "unusable";
    const footer = this.#read(this.#size - FOOTER_BYTES, FOOTER_BYTES);
    if (!footer.subarray(-MAGIC.length).equals(MAGIC)) return "unusable";
    const extents = this.#extents(new Reader(footer), withData);
    if (!extents) return this.#condemn([this.#size - 1]);
    // A table does without its filter, so a repair would leave a condemned one where it is.
    const isLost = (extent: Extent): boolean => !this.#block(extent);
    const typeOffset = ({ offset, size }: Extent): number => offset + size;
    this.#condemn(extents.filters.filter(isLost).map(typeOffset));
    const lost = extents.data.filter(isLost);
    if (lost.length > 0) return this.#condemn(lost.map(typeOffset));
    return this.#isMended ? "mended" : "sound";
  }

  /** Undefined if the footer or either index is beyond mending. */
  #extents(footer: Reader, withData: boolean): { filters: Extent[]; data: Extent[] } | undefined {
    const metaindex = this.#block(readExtent(footer));
    const index = this.#block(readExtent(footer));
    if (!metaindex || !index) return undefined;
    return { filters: extentsIn(metaindex), data: withData ? extentsIn(index) : [] };
  }

  /** With its byte for compression. Undefined if it is damaged beyond one bit. */
  #block({ offset, size }: Extent): Buffer | undefined {
    if (!(offset + size + TRAILER_BYTES <= this.#size - FOOTER_BYTES)) return undefined;
    const stored = this.#read(offset, size + TRAILER_BYTES);
    const block = stored.subarray(0, size + 1);
    const crc = crc32c(block);
    const storedCrc = stored.readUInt32LE(block.length);
    const wrongBits = (masked(crc) ^ storedCrc) >>> 0;
    if (wrongBits === 0) return block;

    const isInChecksum = (wrongBits & (wrongBits - 1)) === 0;
    const bit = isInChecksum
      ? 8 * block.length + Math.log2(wrongBits)
      : flippedBit(block.length, crc ^ unmasked(storedCrc));
    if (bit === undefined) return undefined;
    const at = Math.floor(bit / 8);
    stored[at] = stored[at]! ^ (1 << (bit % 8));
    this.#write(offset + at, stored[at]);
    this.#isMended = true;
    return block;
  }

  #condemn(offsets: readonly number[]): Verdict {
    for (const offset of offsets) if (this.#read(offset, 1)[0] !== CONDEMNED) this.#write(offset, CONDEMNED);
    return "unusable";
  }

  #read(offset: number, length: number): Buffer {
    const bytes = Buffer.alloc(length);
    readSync(this.#file, bytes, 0, length, offset);
    return bytes;
  }

  #write(offset: number, byte: number): void {
    writeSync(this.#file, Uint8Array.of(byte), 0, 1, offset);
    fsyncSync(this.#file);
  }
}

function readExtent(reader: Reader): Extent {
  return { offset: reader.varint(), size: reader.varint() };
}

/** An index has entries of three lengths, the unshared end of a key, and an extent; then offsets, and their count. */
function extentsIn(block: Buffer): Extent[] {
  // The tables that a repair writes are compressed, whatever the store's setting.
  const contents = block.at(-1) === SNAPPY ? unsnappy(block.subarray(0, -1)) : block.subarray(0, -1);
  const reader = new Reader(contents.subarray(0, -4 * (1 + contents.readUInt32LE(contents.length - 4))));
  const extents: Extent[] = [];
  while (!reader.isAtEnd) {
    reader.varint();
    const [keyBytes, valueBytes] = [reader.varint(), reader.varint()];
    reader.take(keyBytes);
    extents.push(readExtent(new Reader(reader.take(valueBytes))));
  }
  return extents;
}

function masked(crc: number): number {
  return (((crc >>> 15) | (crc << 17)) + CRC_MASK) >>> 0;
}

function unmasked(stored: number): number {
  const rotated = (stored - CRC_MASK) >>> 0;
  return (rotated >>> 17) | (rotated << 15);
}
