import { NO_BYTES, concatBytes, equalBytes, splitBytes } from "../bytes.ts";
import { integerBelow, randomBytes, type Random } from "../random.ts";
import { Echelon } from "./echelon.ts";
import { unitVector } from "./field.ts";
import { plainProduct, type Matrix } from "./plain-kernel.ts";

/**
 * The coefficients of the independent packets held of one generation. Row i describes the payload in slot i, which is
 * kept elsewhere. A method that rewrites the rows returns the matrix that rewrites the payloads to match.
 */
export class Generation {
  readonly symbols: number;
  /** Undefined once decoded: the slots then hold the symbols themselves. */
  #rows: Uint8Array[] | undefined = [];
  #echelon: Echelon | undefined;
  #revision = 0;

  constructor(symbols: number) {
    this.symbols = symbols;
  }

  static decoded(symbols: number): Generation {
    return Generation.fromBytes(symbols, NO_BYTES);
  }

  /** The reverse of `toBytes`. No bytes stand for a decoded generation. */
  static fromBytes(symbols: number, bytes: Uint8Array): Generation {
    const generation = new Generation(symbols);
    generation.#rows = bytes.length === 0 ? undefined : splitBytes(bytes, symbols);
    return generation;
  }

  toBytes(): Uint8Array {
    return this.#rows ? concatBytes(this.#rows) : NO_BYTES;
  }

  get rank(): number {
    return this.#rows?.length ?? this.symbols;
  }

  /** Changes whenever a slot comes to mean something else. Appending does not change it. */
  get revision(): number {
    return this.#revision;
  }

  row(slot: number): Uint8Array {
    return this.#rows ? this.#rows[slot]! : unitVector(this.symbols, slot);
  }

  isInnovative(coefficients: Uint8Array): boolean {
    return this.rank < this.symbols && !this.#span().spans(coefficients);
  }

  /** Puts an innovative packet in the next slot. */
  append(coefficients: Uint8Array): void {
    if (!this.#rows || !this.#span().add(coefficients)) throw new Error("only an innovative packet can be appended");
    this.#rows.push(new Uint8Array(coefficients));
  }

  /** The coefficients of the packet that `weights` make of the first slots: encoding if decoded, else recoding. */
  combine(weights: Uint8Array): Uint8Array {
    return this.#rows ? plainProduct([weights], this.#rows)[0]! : weights;
  }

  /** Vectors with which a sender can tell, without seeing these rows, which packets are innovative here. */
  probes(count: number, random: Random): Uint8Array {
    return this.#span().orthogonalVectors(this.symbols, count, random);
  }

  /** At full rank, turns the slots into the symbols. */
  decode(): Matrix {
    if (this.#rows?.length !== this.symbols) throw new Error("only a coded generation of full rank can be decoded");
    const matrix = Echelon.invert(this.#rows);
    this.#replaceRows(undefined);
    return matrix;
  }

  /** Folds an innovative packet into every slot (Zhuo et al., III-C2). It is the matrix's last source. */
  mix(coefficients: Uint8Array, random: Random): Matrix {
    const matrix = Array.from({ length: this.rank }, (_, slot) => {
      const weights = unitVector(this.rank + 1, slot);
      weights[this.rank] = 1 + integerBelow(random, 255);
      return weights;
    });
    return this.#rewrite(matrix, [...this.#allRows(), coefficients]);
  }

  /** Recodes into fewer packets, each of which carries a part of those given up (Zhuo et al., III-C2, case 2). */
  shrink(rank: number, random: Random): Matrix {
    const matrix = Array.from({ length: rank }, (_, slot) =>
      concatBytes([unitVector(rank, slot), randomBytes(random, this.rank - rank)]),
    );
    return this.#rewrite(matrix, this.#allRows());
  }

  /** Gives up one packet as it is, for schemes that do not code. Undefined if it is not held. */
  remove(coefficients: Uint8Array): Matrix | undefined {
    const rows = this.#allRows();
    const matrix = rows.flatMap((row, slot) => (equalBytes(row, coefficients) ? [] : [unitVector(rows.length, slot)]));
    return matrix.length < rows.length ? this.#rewrite(matrix, rows) : undefined;
  }

  #allRows(): Uint8Array[] {
    return this.#rows ?? Array.from({ length: this.symbols }, (_, slot) => this.row(slot));
  }

  #rewrite(matrix: Matrix, sources: readonly Uint8Array[]): Matrix {
    this.#replaceRows(plainProduct(matrix, sources));
    return matrix;
  }

  #replaceRows(rows: Uint8Array[] | undefined): void {
    this.#rows = rows;
    this.#echelon = undefined;
    this.#revision++;
  }

  #span(): Echelon {
    return (this.#echelon ??= Echelon.of(this.#allRows()));
  }
}
