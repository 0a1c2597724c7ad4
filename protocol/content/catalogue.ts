// The manifests that this node knows.
//
// 1. The fleet gossips only the newest version of each name from each node, so updates do not fill the catalogue.
// 2. A version that is replaced there is retired: known here while something refers to it, and sent along with offers.
import { InputError, ProtocolError } from "../errors.ts";
import { parser } from "../gossip/parsing.ts";
import { GossipTable, type Entry } from "../gossip/table.ts";
import { deriveId, idBytes, readId, type ItemId, type NodeId } from "../ids.ts";
import { LIMITS } from "../limits.ts";
import { Multimap } from "../multimap.ts";
import type { Runtime } from "../runtime.ts";
import type { Section } from "../storage/ledger.ts";
import type { Decrees } from "../trust/decrees.ts";
import type { Publisher } from "../trust/suite.ts";
import { bytes, optional, real, struct } from "../wire/codec.ts";
import { MAX_VERSION, decodeManifest, isAuthenticManifest, signManifest } from "./manifest.ts";
import type { Contents, Manifest } from "./manifest.ts";

export interface CatalogueEvents {
  added(item: Manifest): void;
  /** The founder has withdrawn it, or revoked its publisher. */
  removed(item: Manifest): void;
}

type Known = Pick<Entry<Manifest>, "value" | "body" | "bornAt">;

const parseManifest = parser(4096, (body) => {
  const manifest = decodeManifest(body);
  return { key: keyOf(manifest), version: gossipVersionOf(manifest), value: manifest };
});

export class Catalogue {
  readonly table: GossipTable<Manifest>;
  readonly #runtime: Runtime;
  readonly #decrees: Decrees;
  readonly #events: CatalogueEvents;
  readonly #byId = new Map<ItemId, Known>();
  readonly #byName = new Multimap<string, Manifest>();
  readonly #retired = new Set<Manifest>();
  readonly #storedRetired: Section<Pick<Known, "body" | "bornAt">>;

  constructor(runtime: Runtime, decrees: Decrees, events: CatalogueEvents) {
    this.#runtime = runtime;
    this.#decrees = decrees;
    this.#events = events;
    this.#storedRetired = runtime.ledger.section("retired", struct({ body: bytes(), bornAt: optional(real) }));
    this.table = new GossipTable<Manifest>(runtime, {
      name: "manifest",
      capacity: LIMITS.catalogueItems,
      hasAges: true,
      parse: (body) => {
        const parsed = parseManifest(body);
        // Everything else tells items apart by identity, so one that came with an offer stays the same object.
        return { ...parsed, value: this.get(parsed.value.id) ?? parsed.value };
      },
      isAuthentic: ({ body }) => isAuthenticManifest(runtime.suite, body),
      isBarred: ({ value }) => this.#isBarred(value),
      changed: (entry, previous) => {
        if (previous) this.#retire(previous);
        if (this.#retired.delete(entry.value)) this.#storedRetired.erase(entry.value.id);
        if (this.#learn(entry)) events.added(entry.value);
      },
      removed: ({ value }) => this.#remove(value),
    });
    for (const entry of this.table.entries()) this.#learn(entry);
    for (const [, saved] of this.#storedRetired.restore()) {
      const known = { ...saved, value: decodeManifest(saved.body) };
      if (this.#learn(known)) this.#retired.add(known.value);
    }
  }

  get(id: ItemId): Manifest | undefined {
    return this.#byId.get(id)?.value;
  }

  /** False once the item has been removed or forgotten. */
  has(item: Manifest): boolean {
    return this.get(item.id) === item;
  }

  /** The item with this id, or else the newest version with this name. */
  resolve(target: string): Manifest | undefined {
    return this.get(target) ?? this.#newest(target);
  }

  isNewest(item: Manifest): boolean {
    return this.#newest(item.name) === item;
  }

  versionsOf(name: string): readonly Manifest[] {
    return this.#byName.get(name);
  }

  items(): Manifest[] {
    return [...this.#byId.values()].map(({ value }) => value);
  }

  /** Seconds since it was published, less any for which the nodes that brought word of it were off. */
  ageOf(item: Manifest): number {
    const { now } = this.#runtime;
    return Math.max(0, now - (this.#byId.get(item.id)?.bornAt ?? now));
  }

  isRetired(item: Manifest): boolean {
    return this.#retired.has(item);
  }

  retired(): Iterable<Manifest> {
    return this.#retired;
  }

  /** As signed. */
  bodyOf(item: Manifest): Uint8Array | undefined {
    return this.#byId.get(item.id)?.body;
  }

  /** Takes a manifest that came with an offer. Throws a ProtocolError for a forgery. */
  adopt(body: Uint8Array, ageSeconds = 0): void {
    const { value, key, body: copy } = parseManifest(body);
    if (this.#byId.has(value.id) || this.#isBarred(value)) return;
    this.table.hear(body, undefined, ageSeconds);
    if (this.#byId.has(value.id) || !this.table.get(key)) return;
    if (!isAuthenticManifest(this.#runtime.suite, body)) throw new ProtocolError("signature", "a manifest is forged");
    const known = { value, body: copy, bornAt: this.#runtime.now - ageSeconds };
    this.#learn(known);
    this.#retire(known);
    this.#events.added(value);
  }

  forgetIfRetired(item: Manifest): void {
    if (this.#retired.has(item)) this.#forget(item);
  }

  removeBarred(): void {
    for (const item of this.#retired) if (this.#isBarred(item)) this.#remove(item);
  }

  /** Throws an InputError unless this node can publish the name now. */
  assertPublishable(name: string): Publisher {
    const { suite, settings } = this.#runtime;
    if (!suite.publisher) {
      throw new InputError(
        "this node may not publish; join with a token from driftcache invite --publisher",
        "not-allowed",
      );
    }
    if (this.#decrees.isRevoked(readId(suite.publisher.publicKey))) {
      throw new InputError("the founder has revoked this node's right to publish; ask for a new token", "not-allowed");
    }
    if (this.table.size >= LIMITS.catalogueItems && !this.table.get(keyOf({ name, origin: settings.id }))) {
      throw new InputError(`the catalogue is at its limit of ${LIMITS.catalogueItems} items; withdraw some`, "no-room");
    }
    if (this.#nextVersion(name) > MAX_VERSION) {
      throw new InputError("that name has used up its versions; choose another");
    }
    return suite.publisher;
  }

  /** Signs the next version of a name, and makes it known. */
  publish(name: string, contents: Contents, afterVersion = 0): Manifest {
    const publisher = this.assertPublishable(name);
    const version = Math.max(this.#nextVersion(name), Math.min(afterVersion + 1, MAX_VERSION));
    const fields = { name, version, origin: this.#runtime.settings.id };
    return this.table.issue(signManifest(fields, contents, publisher))!.value;
  }

  /** Whether it was new. */
  #learn(known: Known): boolean {
    if (this.#byId.has(known.value.id)) return false;
    this.#byId.set(known.value.id, known);
    this.#byName.add(known.value.name, known.value);
    return true;
  }

  #retire(known: Known): void {
    this.#retired.add(known.value);
    this.#storedRetired.save(known.value.id, known);
  }

  #remove(item: Manifest): void {
    this.#forget(item);
    this.#events.removed(item);
  }

  #forget(item: Manifest): void {
    this.#byId.delete(item.id);
    this.#byName.delete(item.name, item);
    if (this.#retired.delete(item)) this.#storedRetired.erase(item.id);
  }

  #isBarred({ publisher, name, version }: Manifest): boolean {
    return this.#decrees.isRevoked(publisher) || version <= this.#decrees.withdrawnVersion(name);
  }

  #nextVersion(name: string): number {
    return Math.max(this.#newest(name)?.version ?? 0, this.#decrees.withdrawnVersion(name)) + 1;
  }

  #newest(name: string): Manifest | undefined {
    let newest: Manifest | undefined;
    // Two publishers that have not met can make the same version. The id settles it the same way everywhere.
    for (const item of this.#byName.get(name)) {
      if (!newest || item.version > newest.version || (item.version === newest.version && item.id > newest.id))
        newest = item;
    }
    return newest;
  }
}

function keyOf({ name, origin }: { name: string; origin: NodeId }): string {
  return deriveId("lineage", origin, name);
}

/** A node that has lost its home may publish a version twice. The higher id wins, as it does between two nodes. */
function gossipVersionOf({ version, id }: Manifest): number {
  return version * 256 + idBytes(id)[0]!;
}
