import { Generation } from "../coding/generation.ts";
import type { Catalogue } from "../content/catalogue.ts";
import { symbolsIn } from "../content/layout.ts";
import type { Manifest } from "../content/manifest.ts";
import type { PayloadSource, Place, RemovalReason, Role } from "../effects.ts";
import type { ItemId, RequestId } from "../ids.ts";
import { Multimap } from "../multimap.ts";
import type { Runtime } from "../runtime.ts";
import { bytes, id, optional, real, struct, word, type Codec, type ValueOf } from "../wire/codec.ts";
import type { Section } from "./ledger.ts";
import { isCarriedFor, type Purpose, type Shelf } from "./shelf.ts";

class OwnedShelf implements Shelf {
  readonly serial: number;
  readonly item: Manifest;
  role: Role;
  request: string | undefined;
  readonly generations = new Map<number, Generation>();
  rank = 0;
  gains = 0;
  usedAt = 0;
  checksPending = 0;

  constructor(serial: number, item: Manifest, purpose: Purpose) {
    this.serial = serial;
    this.item = item;
    this.role = purpose.role;
    this.request = purpose.request;
  }

  get isWhole(): boolean {
    return this.rank === this.item.symbols && this.checksPending === 0;
  }
}

const shelfCodec = struct({ item: id, role: word("kept", "transit", "cache"), request: optional(id), usedAt: real });

type Rows = Pick<Generation, "toBytes">;
const rowsCodec: Codec<Rows> = {
  write: (rows) => rows.toBytes(),
  read: (data) => ({ toBytes: () => bytes().read(data) }),
};

/**
 * Everything that this node holds. Every change of coefficients is made here, along with the effect that makes the
 * payloads follow, and every removal passes through `#removed`, which records its reason.
 */
export class Shelves {
  readonly #runtime: Runtime;
  readonly #changed: (shelf: Shelf) => void;
  readonly #storedShelves: Section<ValueOf<typeof shelfCodec>>;
  readonly #storedGenerations: Section<Rows>;
  readonly #bySerial = new Map<number, OwnedShelf>();
  readonly #byItem = new Multimap<ItemId, OwnedShelf>();
  #lastSerial = 0;
  #storedBytes = 0;

  constructor(runtime: Runtime, catalogue: Catalogue, changed: (shelf: Shelf) => void) {
    this.#runtime = runtime;
    this.#changed = changed;
    this.#storedShelves = runtime.ledger.section("shelf", shelfCodec);
    this.#storedGenerations = runtime.ledger.section("generation", rowsCodec);
    for (const [serial, saved] of this.#storedShelves.restore()) {
      this.#register(Number(serial), catalogue.get(saved.item)!, saved).usedAt = saved.usedAt;
    }
    for (const [key, rows] of this.#storedGenerations.restore()) {
      const [serial, index] = key.split("/").map(Number) as [number, number];
      const shelf = this.#bySerial.get(serial)!;
      const generation = Generation.fromBytes(symbolsIn(shelf.item, index), rows.toBytes());
      shelf.generations.set(index, generation);
      this.#count(shelf, generation.rank);
    }
  }

  get storedBytes(): number {
    return this.#storedBytes;
  }

  all(): Iterable<Shelf> {
    return this.#bySerial.values();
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
    return this.find(item, purpose) ?? this.#save(this.#register(this.newSerial(), item, purpose));
  }

  /** Takes on an item whose symbols and proofs have been stored under `serial` already. */
  adoptWhole(serial: number, item: Manifest, purpose: Purpose): void {
    const shelf = this.#register(serial, item, purpose);
    for (let index = 0; index < item.generations; index++) {
      shelf.generations.set(index, Generation.decoded(symbolsIn(item, index)));
      this.#saveGeneration(shelf, index);
    }
    this.#count(shelf, item.symbols);
    this.#changed(this.#save(shelf));
  }

  relabel(shelf: Shelf, role: Role): void {
    const owned = this.#own(shelf);
    owned.role = role;
    owned.request = undefined;
    this.#changed(this.#save(owned));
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
      owned.checksPending++;
      this.#runtime.emit({ kind: "rewritePayloads", place, slots: generation.rank, matrix: generation.decode() });
      this.#runtime.emit({ kind: "checkHash", item: owned.item, place });
    }
    owned.gains++;
    owned.usedAt = this.#runtime.now;
    this.#count(owned, 1);
    this.#saveGeneration(owned, index);
    this.#changed(this.#save(owned));
  }

  /** The answer to a `checkHash` effect. */
  onChecked(place: Place, matches: boolean): void {
    const shelf = this.#bySerial.get(place.shelf);
    if (!shelf) return;
    shelf.checksPending = Math.max(0, shelf.checksPending - 1);
    if (matches) this.#changed(shelf);
    else this.dropGeneration(shelf, place.generation, "hash-mismatch");
  }

  /** Folds an innovative packet into those held of its generation, which must be some. */
  mix(shelf: Shelf, index: number, coefficients: Uint8Array, extra: PayloadSource): void {
    const generation = shelf.generations.get(index)!;
    const matrix = generation.mix(coefficients, this.#runtime.random);
    this.#runtime.emit({ kind: "rewritePayloads", place: placeOf(shelf, index), slots: matrix.length, matrix, extra });
    this.#saveGeneration(shelf, index);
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
    this.#saveGeneration(shelf, index);
    this.#removed(this.#own(shelf), 1, reason);
  }

  dropGeneration(shelf: Shelf, index: number, reason: RemovalReason): void {
    const owned = this.#own(shelf);
    this.#removed(owned, this.#erase(owned, index), reason);
  }

  drop(shelf: Shelf, reason: RemovalReason): void {
    const owned = this.#own(shelf);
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
    const slots = shelf.generations.get(index)?.rank ?? 0;
    shelf.generations.delete(index);
    this.#storedGenerations.erase(`${shelf.serial}/${index}`);
    const { item } = shelf;
    this.#runtime.emit({ kind: "erasePayloads", place: placeOf(shelf, index), slots });
    if (!this.hasProof(item, index)) this.#runtime.emit({ kind: "eraseProof", item, generation: index });
    return slots;
  }

  #removed(shelf: OwnedShelf, packets: number, reason: RemovalReason): void {
    this.#count(shelf, -packets);
    if (packets > 0) this.#runtime.emit({ kind: "removed", item: shelf.item, role: shelf.role, packets, reason });
    // An empty kept shelf stays, as the reservation for what is still to come.
    if (shelf.rank === 0 && shelf.role !== "kept") this.#unregister(shelf);
    this.#changed(shelf);
  }

  #register(serial: number, item: Manifest, purpose: Purpose): OwnedShelf {
    const shelf = new OwnedShelf(serial, item, purpose);
    this.#bySerial.set(serial, shelf);
    this.#byItem.add(item.id, shelf);
    this.#lastSerial = Math.max(this.#lastSerial, serial);
    return shelf;
  }

  #unregister(shelf: OwnedShelf): void {
    this.#bySerial.delete(shelf.serial);
    this.#byItem.delete(shelf.item.id, shelf);
    this.#storedShelves.erase(String(shelf.serial));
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

  #save(shelf: OwnedShelf): OwnedShelf {
    const { role, request, usedAt } = shelf;
    this.#storedShelves.save(String(shelf.serial), { item: shelf.item.id, role, request, usedAt });
    return shelf;
  }

  #saveGeneration(shelf: Shelf, index: number): void {
    this.#storedGenerations.save(`${shelf.serial}/${index}`, shelf.generations.get(index)!);
  }
}

export function placeOf(shelf: Shelf, generation: number): Place {
  return { shelf: shelf.serial, generation };
}
