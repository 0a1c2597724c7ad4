import { Generation } from "../coding/generation.ts";
import type { Catalogue } from "../content/catalogue.ts";
import { symbolsIn } from "../content/layout.ts";
import type { Manifest } from "../content/manifest.ts";
import type { PayloadSource, RemovalReason, Role } from "../effects.ts";
import type { ItemId, RequestId } from "../ids.ts";
import { Multimap } from "../multimap.ts";
import type { Runtime } from "../runtime.ts";
import { OwnedShelf, ShelfRecords } from "./shelf-records.ts";
import { isCarriedFor, placeOf, type Purpose, type Shelf } from "./shelf.ts";

/**
 * Everything that this node holds. Every change of coefficients is made here, along with the effect that makes the
 * payloads follow, and every removal passes through `#removed`, which records its reason.
 */
export class Shelves {
  readonly #runtime: Runtime;
  readonly #changed: (shelf: Shelf) => void;
  readonly #records: ShelfRecords;
  readonly #bySerial = new Map<number, OwnedShelf>();
  readonly #byItem = new Multimap<ItemId, OwnedShelf>();
  #lastSerial = 0;
  #storedBytes = 0;

  constructor(runtime: Runtime, catalogue: Catalogue, changed: (shelf: Shelf) => void) {
    this.#runtime = runtime;
    this.#changed = changed;
    this.#records = new ShelfRecords(runtime.ledger);
    for (const shelf of this.#records.restore(catalogue)) this.#register(shelf);
  }

  get storedBytes(): number {
    return this.#storedBytes;
  }

  all(): Iterable<Shelf> {
    return this.#bySerial.values();
  }

  get(serial: number): Shelf | undefined {
    return this.#bySerial.get(serial);
  }

  of(item: Manifest): readonly Shelf[] {
    return this.#byItem.get(item.id);
  }

  /** The items of which anything is held. */
  items(): Manifest[] {
    return [...this.#byItem.keys()].map((item) => this.#byItem.get(item)[0]!.item);
  }

  find(item: Manifest, purpose: Purpose): Shelf | undefined {
    return this.of(item).find((shelf) => shelf.role === purpose.role && shelf.request === purpose.request);
  }

  /** A generation's proof is stored once, for as long as any shelf has a packet of it. */
  hasProof(item: Manifest, index: number): boolean {
    return this.of(item).some((shelf) => shelf.generations.has(index));
  }

  newSerial(): number {
    return ++this.#lastSerial;
  }

  findOrCreate(item: Manifest, purpose: Purpose): Shelf {
    const found = this.find(item, purpose);
    if (found) return found;
    const shelf = this.#register(new OwnedShelf(this.newSerial(), item, purpose));
    this.#records.save(shelf);
    return shelf;
  }

  /** Takes on an item whose symbols and proofs have been stored under `serial` already. */
  adoptWhole(serial: number, item: Manifest, purpose: Purpose): void {
    const shelf = this.#register(new OwnedShelf(serial, item, purpose));
    for (let index = 0; index < item.generations; index++) {
      shelf.generations.set(index, Generation.decoded(symbolsIn(item, index)));
      this.#records.saveGeneration(shelf, index);
    }
    this.#count(shelf, item.symbols);
    this.#touch(shelf);
  }

  relabel(shelf: Shelf, role: Role): void {
    const owned = this.#own(shelf);
    owned.role = role;
    owned.request = undefined;
    this.#touch(owned);
  }

  markUsed(shelf: Shelf): void {
    this.#own(shelf).usedAt = this.#runtime.now;
  }

  /** Adds an innovative packet, and decodes its generation if that was the last one needed. */
  append(shelf: Shelf, index: number, coefficients: Uint8Array, payload: PayloadSource): void {
    const owned = this.#own(shelf);
    const generation = owned.generations.get(index) ?? new Generation(symbolsIn(owned.item, index));
    const place = placeOf(owned, index);
    owned.generations.set(index, generation);
    this.#runtime.emit({ kind: "putPayload", place, slot: generation.rank, payload });
    generation.append(coefficients);
    if (generation.rank === generation.symbols) {
      owned.unchecked.add(index);
      this.#runtime.emit({ kind: "rewritePayloads", place, slots: generation.rank, matrix: generation.decode() });
      this.#runtime.emit({ kind: "checkHash", item: owned.item, place });
    }
    owned.gains++;
    owned.usedAt = this.#runtime.now;
    this.#count(owned, 1);
    this.#records.saveGeneration(owned, index);
    this.#touch(owned);
  }

  markVerified(shelf: Shelf, index: number): void {
    const owned = this.#own(shelf);
    owned.unchecked.delete(index);
    // It has been held back, so it is news to peers.
    if (owned.suspects.delete(index)) owned.gains++;
    this.#touch(owned);
  }

  /** Drops what is not verified of a generation. Kept data is only held back: no word of a peer's can remove that. */
  flushUnverified(item: Manifest, index: number): void {
    for (const shelf of this.#byItem.get(item.id)) {
      const generation = shelf.generations.get(index);
      if (!generation || generation.rank === generation.symbols) continue;
      if (shelf.role !== "kept") {
        this.dropGeneration(shelf, index, "polluted");
        continue;
      }
      shelf.suspects.add(index);
      this.#touch(shelf);
    }
  }

  /** Folds an innovative packet into those held of its generation, which must be some. */
  mix(shelf: Shelf, index: number, coefficients: Uint8Array, extra: PayloadSource): void {
    const matrix = shelf.generations.get(index)!.mix(coefficients, this.#runtime.random);
    this.#runtime.emit({ kind: "rewritePayloads", place: placeOf(shelf, index), slots: matrix.length, matrix, extra });
    this.#records.saveGeneration(shelf, index);
  }

  /** Gives up one packet of a generation: `exactly` that one, or else one's worth by recoding the rest. */
  shrink(shelf: Shelf, index: number, reason: RemovalReason, exactly?: Uint8Array): void {
    const generation = shelf.generations.get(index);
    if (!generation) return;
    const slots = generation.rank;
    if (slots === 1) return this.dropGeneration(shelf, index, reason);
    const matrix = exactly ? generation.remove(exactly) : generation.shrink(slots - 1, this.#runtime.random);
    if (!matrix) return;
    this.#runtime.emit({ kind: "rewritePayloads", place: placeOf(shelf, index), slots, matrix });
    this.#records.saveGeneration(shelf, index);
    this.#removed(this.#own(shelf), 1, reason);
  }

  dropGeneration(shelf: Shelf, index: number, reason: RemovalReason): void {
    const owned = this.#own(shelf);
    this.#removed(owned, this.#erase(owned, index), reason);
  }

  drop(shelf: Shelf, reason: RemovalReason): void {
    const owned = this.#bySerial.get(shelf.serial);
    if (!owned) return;
    const packets = [...owned.generations.keys()].reduce((sum, index) => sum + this.#erase(owned, index), 0);
    this.#removed(owned, packets, reason);
    if (this.#bySerial.has(owned.serial)) this.#unregister(owned);
  }

  /** Packets in transit are carried only while a request for them is open. */
  dropUnrequested(item: Manifest, open: readonly { id: RequestId }[]): void {
    for (const shelf of this.of(item)) {
      if (shelf.role !== "transit" || open.some((request) => isCarriedFor(shelf, request.id))) continue;
      this.drop(shelf, "request-ended");
    }
  }

  #erase(shelf: OwnedShelf, index: number): number {
    const { item } = shelf;
    const slots = shelf.generations.get(index)?.rank ?? 0;
    shelf.generations.delete(index);
    shelf.suspects.delete(index);
    shelf.unchecked.delete(index);
    this.#records.saveGeneration(shelf, index);
    this.#runtime.emit({ kind: "erasePayloads", place: placeOf(shelf, index), slots });
    if (!this.hasProof(item, index)) this.#runtime.emit({ kind: "eraseProof", item, generation: index });
    return slots;
  }

  #removed(shelf: OwnedShelf, packets: number, reason: RemovalReason): void {
    this.#count(shelf, -packets);
    if (packets > 0) this.#runtime.emit({ kind: "removed", item: shelf.item, role: shelf.role, packets, reason });
    this.#touch(shelf);
    // An empty kept shelf stays, as the reservation for what is still to come.
    if (shelf.rank === 0 && shelf.role !== "kept") this.#unregister(shelf);
  }

  #register(shelf: OwnedShelf): OwnedShelf {
    this.#bySerial.set(shelf.serial, shelf);
    this.#byItem.add(shelf.item.id, shelf);
    this.#lastSerial = Math.max(this.#lastSerial, shelf.serial);
    this.#storedBytes += shelf.rank * shelf.item.symbolBytes;
    return shelf;
  }

  #unregister(shelf: OwnedShelf): void {
    this.#bySerial.delete(shelf.serial);
    this.#byItem.delete(shelf.item.id, shelf);
    this.#records.erase(shelf);
  }

  #own(shelf: Shelf): OwnedShelf {
    const owned = this.#bySerial.get(shelf.serial);
    if (!owned) throw new Error(`shelf ${shelf.serial} has been dropped`);
    return owned;
  }

  #count(shelf: OwnedShelf, packets: number): void {
    shelf.rank += packets;
    this.#storedBytes += packets * shelf.item.symbolBytes;
  }

  #touch(shelf: OwnedShelf): void {
    this.#records.save(shelf);
    this.#changed(shelf);
  }
}
