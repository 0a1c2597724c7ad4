import { halfOf, nibble } from "../ids.ts";
import type { Runtime } from "../runtime.ts";
import type { Section } from "../storage/ledger.ts";
import { bytes, optional, real, struct } from "../wire/codec.ts";
import { RANGE_FANOUT } from "../wire/messages.ts";

export interface Entry<T = unknown> {
  /** An id. Of two entries with one key, the higher version wins. */
  readonly key: string;
  readonly version: number;
  readonly value: T;
  /** As its origin wrote it. Entries are passed on as these bytes, never encoded again. */
  readonly body: Uint8Array;
  readonly expiresAt: number | undefined;
}

export interface TableRules<T> {
  readonly name: string;
  readonly capacity: number;
  parse(body: Uint8Array): { key: string; version: number; value: T };
  /** `heard` tells an entry from a peer from one issued here. */
  changed(entry: Entry<T>, previous: Entry<T> | undefined, heard: boolean): void;
  expired?(entry: Entry<T>): void;
}

const storedEntry = struct({ body: bytes(), expiresAt: optional(real) });

/** A set of versioned entries on which all nodes converge, in whatever order they hear of them. */
export class GossipTable<T = unknown> {
  readonly #runtime: Runtime;
  readonly #rules: TableRules<T>;
  readonly #stored: Section<Pick<Entry, "body" | "expiresAt">>;
  readonly #entries = new Map<string, Entry<T>>();
  /** The entries again, by the first digit of the key, with a running digest of each range. */
  readonly #ranges = Array.from({ length: RANGE_FANOUT }, (): Entry<T>[] => []);
  readonly #digests = new Int32Array(RANGE_FANOUT);
  #watcher: ((entry: Entry, heard: boolean) => void) | undefined;

  constructor(runtime: Runtime, rules: TableRules<T>) {
    this.#runtime = runtime;
    this.#rules = rules;
    this.#stored = runtime.ledger.section(rules.name, storedEntry);
    for (const [, { body, expiresAt }] of this.#stored.restore()) this.#insert(this.#parse(body, expiresAt));
  }

  get size(): number {
    return this.#entries.size;
  }

  get digest(): number {
    return this.#digests.reduce((all, digest) => all ^ digest, 0);
  }

  get(key: string): Entry<T> | undefined {
    return this.#entries.get(key);
  }

  entries(): Iterable<Entry<T>> {
    return this.#entries.values();
  }

  watch(watcher: (entry: Entry, heard: boolean) => void): void {
    this.#watcher = watcher;
  }

  /** Merges an entry from a peer. */
  hear(body: Uint8Array, lifetimeSeconds?: number): void {
    this.#merge(body, lifetimeSeconds, true);
  }

  /** Merges an entry made here. Undefined if the table is full. */
  issue(body: Uint8Array, lifetimeSeconds?: number): Entry<T> | undefined {
    return this.#merge(body, lifetimeSeconds, false);
  }

  /** The entries whose keys start with these hex digits, at least one. */
  range(prefix: string): readonly Entry<T>[] {
    const entries = this.#ranges[nibble(prefix, 0)] ?? [];
    return prefix.length === 1 ? entries : entries.filter((entry) => entry.key.startsWith(prefix));
  }

  /** A digest for each next digit of the keys that start with `prefix`. */
  rangeDigests(prefix: string): Readonly<Int32Array> {
    if (prefix === "") return this.#digests;
    const digests = new Int32Array(RANGE_FANOUT);
    for (const entry of this.range(prefix)) digests[nibble(entry.key, prefix.length)]! ^= fingerprint(entry);
    return digests;
  }

  #merge(body: Uint8Array, lifetimeSeconds: number | undefined, heard: boolean): Entry<T> | undefined {
    if (lifetimeSeconds === 0) return undefined;
    const entry = this.#parse(new Uint8Array(body), lifetimeSeconds && this.#runtime.now + lifetimeSeconds);
    const previous = this.#entries.get(entry.key);
    if (previous ? previous.version >= entry.version : this.size >= this.#rules.capacity) return undefined;
    this.#insert(entry);
    this.#stored.save(entry.key, entry);
    this.#watcher?.(entry, heard);
    this.#rules.changed(entry, previous, heard);
    return entry;
  }

  #parse(body: Uint8Array, expiresAt: number | undefined): Entry<T> {
    const { key, version, value } = this.#rules.parse(body);
    return { key, version, value, body, expiresAt };
  }

  #insert(entry: Entry<T>): void {
    const digit = nibble(entry.key, 0);
    const previous = this.#entries.get(entry.key);
    this.#digests[digit]! ^= fingerprint(entry) ^ (previous ? fingerprint(previous) : 0);
    this.#entries.set(entry.key, entry);
    const range = this.#ranges[digit]!;
    range[previous ? range.indexOf(previous) : range.length] = entry;
    if (entry.expiresAt === undefined) return;
    this.#runtime.timers.set(`${this.#rules.name}/${entry.key}`, entry.expiresAt, () => this.#expire(entry));
  }

  #expire(entry: Entry<T>): void {
    if (this.#entries.get(entry.key) !== entry) return;
    const digit = nibble(entry.key, 0);
    this.#digests[digit]! ^= fingerprint(entry);
    this.#entries.delete(entry.key);
    this.#ranges[digit] = this.#ranges[digit]!.filter((other) => other !== entry);
    this.#stored.erase(entry.key);
    this.#rules.expired?.(entry);
  }
}

/** Keys are hashes already. The products stop two entries' version changes from cancelling under XOR. */
function fingerprint({ key, version }: Entry): number {
  const mixed = Math.imul(halfOf(key, 0) ^ Math.imul(version, 0x9e3779b1), 0x85ebca6b);
  return mixed ^ (mixed >>> 15) ^ halfOf(key, 1);
}
