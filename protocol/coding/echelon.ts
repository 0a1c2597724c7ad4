import { NO_BYTES, shortLivedBytes } from "../bytes.ts";
import { fillRandomly, type Random } from "../random.ts";
import { inverse, multiply } from "./field.ts";

const MAX_WIDTH = 256;
/** Room for rows grows by this factor, from what V8 keeps on its own heap. */
const GROWTH = 4;
const FIRST_ROOM_BYTES = 64;

/**
 * The space that some vectors of one width span, in reduced row echelon form, built up one vector at a time. A row is 1
 * in its own pivot column and 0 in every other row's, so only the free columns are ever worked out or read.
 */
export class Echelon {
  /** End to end. */
  #rows = NO_BYTES;
  /** Each row's pivot column, and then the free columns in order. */
  #columns = NO_BYTES;
  #rank = 0;

  static of(vectors: readonly Uint8Array[]): Echelon {
    const echelon = new Echelon();
    for (const vector of vectors) echelon.add(vector);
    return echelon;
  }

  get rank(): number {
    return this.#rank;
  }

  spans(vector: Uint8Array): boolean {
    return this.#placeOfNewPivot(vector) < 0;
  }

  /** Whether the vector was innovative, and so raised the rank. */
  add(vector: Uint8Array): boolean {
    const place = this.#placeOfNewPivot(vector);
    if (place < 0) return false;
    const width = vector.length;
    const rows = this.#roomForRow(width);
    const columns = this.#columns;
    const pivot = columns[place]!;
    const added = this.#rank * width;
    const scale = inverse(this.#residueAt(vector, pivot));
    for (let free = place + 1; free < width; free++) {
      const column = columns[free]!;
      const value = multiply(scale, this.#residueAt(vector, column));
      rows[added + column] = value;
      for (let row = 0; row < added; row += width) rows[row + column]! ^= multiply(value, rows[row + pivot]!);
    }
    for (let free = place; free > this.#rank; free--) columns[free] = columns[free - 1]!;
    columns[this.#rank++] = pivot;
    return true;
  }

  /** Up to `count` vectors orthogonal to the space, end to end: random ones, or all of a basis if that is no longer. */
  orthogonalVectors(width: number, count: number, random: Random): Uint8Array {
    const columns = this.#columnsOf(width);
    const rows = this.#rows;
    const rank = this.#rank;
    const isBasis = width - rank <= count;
    const vectors = shortLivedBytes(Math.min(count, width - rank) * width);
    // The free columns can hold anything. Each pivot column belongs to one row, so it alone can cancel that row's product.
    for (let at = 0, unit = rank; at < vectors.length; at += width, unit++) {
      if (isBasis) vectors[at + columns[unit]!] = 1;
      else fillRandomly(random, vectors, at, at + width);
      const [first, end] = isBasis ? [unit, unit + 1] : [rank, width];
      for (let row = 0; row < rank; row++) {
        let product = 0;
        for (let free = first; free < end; free++) {
          const column = columns[free]!;
          product ^= multiply(vectors[at + column]!, rows[row * width + column]!);
        }
        vectors[at + columns[row]!] = product;
      }
    }
    return vectors;
  }

  /** Of the first free column in which something is left of the vector once the rows are taken out; -1 if none. */
  #placeOfNewPivot(vector: Uint8Array): number {
    const columns = this.#columnsOf(vector.length);
    for (let free = this.#rank; free < columns.length; free++) {
      if (this.#residueAt(vector, columns[free]!) !== 0) return free;
    }
    return -1;
  }

  #residueAt(vector: Uint8Array, freeColumn: number): number {
    const rows = this.#rows;
    const columns = this.#columns;
    let residue = vector[freeColumn]!;
    for (let row = 0, at = freeColumn; row < this.#rank; row++, at += columns.length) {
      residue ^= multiply(vector[columns[row]!]!, rows[at]!);
    }
    return residue;
  }

  #columnsOf(width: number): Uint8Array {
    if (this.#columns.length === width) return this.#columns;
    if (this.#rank > 0) throw new RangeError(`expected a vector of ${this.#columns.length} bytes, got ${width}`);
    if (width > MAX_WIDTH) throw new RangeError(`expected a vector of up to ${MAX_WIDTH} bytes, got ${width}`);
    this.#columns = new Uint8Array(width);
    for (let column = 0; column < width; column++) this.#columns[column] = column;
    return this.#columns;
  }

  #roomForRow(width: number): Uint8Array {
    const bytes = (this.#rank + 1) * width;
    if (bytes <= this.#rows.length) return this.#rows;
    const room = new Uint8Array(Math.min(width * width, Math.max(bytes, FIRST_ROOM_BYTES, GROWTH * this.#rows.length)));
    room.set(this.#rows);
    return (this.#rows = room);
  }
}
