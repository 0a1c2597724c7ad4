import { InputError } from "../errors.ts";
import { GossipTable } from "../gossip/table.ts";
import { readId, type ItemId } from "../ids.ts";
import { LIMITS } from "../limits.ts";
import { Multimap } from "../multimap.ts";
import type { Runtime } from "../runtime.ts";
import type { Decrees } from "../trust/decrees.ts";
import type { Publisher } from "../trust/suite.ts";
import {
  MAX_VERSION,
  decodeManifest,
  isAuthenticManifest,
  signManifest,
  type Contents,
  type Manifest,
} from "./manifest.ts";

export interface CatalogueEvents {
  added(item: Manifest): void;
  /** The founder has withdrawn it, or revoked its publisher. */
  removed(item: Manifest): void;
}

/** Every manifest that this node has heard of. */
export class Catalogue {
  readonly table: GossipTable<Manifest>;
  readonly #runtime: Runtime;
  readonly #decrees: Decrees;
  readonly #byName = new Multimap<string, Manifest>();

  constructor(runtime: Runtime, decrees: Decrees, events: CatalogueEvents) {
    this.#runtime = runtime;
    this.#decrees = decrees;
    this.table = new GossipTable<Manifest>(runtime, {
      name: "manifest",
      capacity: LIMITS.catalogueItems,
      parse(body) {
        const manifest = decodeManifest(body);
        return { key: manifest.id, version: 1, value: manifest };
      },
      isAuthentic: ({ body }) => isAuthenticManifest(runtime.suite, body),
      isBarred: ({ value }) =>
        decrees.isRevoked(value.publisher) || value.version <= decrees.withdrawnVersion(value.name),
      changed: ({ value }) => {
        this.#byName.add(value.name, value);
        events.added(value);
      },
      removed: ({ value }) => {
        this.#byName.delete(value.name, value);
        events.removed(value);
      },
    });
    for (const item of this.items()) this.#byName.add(item.name, item);
  }

  get(id: ItemId): Manifest | undefined {
    return this.table.get(id)?.value;
  }

  /** False once the item has been removed. */
  has(item: Manifest): boolean {
    return this.get(item.id) === item;
  }

  /** The item with this id, or else the newest version with this name. */
  resolve(target: string): Manifest | undefined {
    return this.get(target) ?? this.#newest(target);
  }

  versionsOf(name: string): readonly Manifest[] {
    return this.#byName.get(name);
  }

  items(): Manifest[] {
    return [...this.table.entries()].map((entry) => entry.value);
  }

  /** Throws an InputError unless this node can publish the name now. */
  assertPublishable(name: string): Publisher {
    const { publisher } = this.#runtime.suite;
    if (!publisher)
      throw new InputError("this node may not publish; join with a token from driftcache invite --publisher");
    if (this.#decrees.isRevoked(readId(publisher.publicKey))) {
      throw new InputError("the founder has revoked this node's right to publish; ask for a new token");
    }
    if (this.table.size >= LIMITS.catalogueItems) {
      throw new InputError(`the catalogue is at its limit of ${LIMITS.catalogueItems} items; withdraw some`);
    }
    if (this.#nextVersion(name) > MAX_VERSION)
      throw new InputError("that name has used up its versions; choose another");
    return publisher;
  }

  /** Signs the next version of a name, and makes it known. */
  publish(name: string, contents: Contents, afterVersion = 0): Manifest {
    const publisher = this.assertPublishable(name);
    const version = Math.max(this.#nextVersion(name), Math.min(afterVersion + 1, MAX_VERSION));
    const fields = { name, version, origin: this.#runtime.settings.id };
    return this.table.issue(signManifest(fields, contents, publisher))!.value;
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
