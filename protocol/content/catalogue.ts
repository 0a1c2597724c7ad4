import { GossipTable } from "../gossip/table.ts";
import type { ItemId } from "../ids.ts";
import { LIMITS } from "../limits.ts";
import type { Runtime } from "../runtime.ts";
import type { Layout } from "./layout.ts";
import { decodeManifest, encodeManifest, type Manifest } from "./manifest.ts";

/** Every manifest that this node has heard of. */
export class Catalogue {
  readonly table: GossipTable<Manifest>;
  readonly #runtime: Runtime;
  readonly #newest = new Map<string, Manifest>();

  constructor(runtime: Runtime, added: (item: Manifest) => void) {
    this.#runtime = runtime;
    this.table = new GossipTable(runtime, {
      name: "manifest",
      capacity: LIMITS.catalogueItems,
      parse(body) {
        const manifest = decodeManifest(body);
        return { key: manifest.id, version: 1, value: manifest };
      },
      changed: ({ value }) => {
        this.#index(value);
        added(value);
      },
    });
    for (const item of this.items()) this.#index(item);
  }

  get isFull(): boolean {
    return this.table.size >= LIMITS.catalogueItems;
  }

  get(id: ItemId): Manifest | undefined {
    return this.table.get(id)?.value;
  }

  /** The item with this id, or else the newest version with this name. */
  resolve(target: string): Manifest | undefined {
    return this.get(target) ?? this.#newest.get(target);
  }

  items(): Manifest[] {
    return [...this.table.entries()].map((entry) => entry.value);
  }

  /** The bytes of the next version of a name. `table.issue` makes it known. */
  nextManifest(name: string, { size, symbolBytes }: Layout, root: Uint8Array): Uint8Array {
    const version = (this.#newest.get(name)?.version ?? 0) + 1;
    return encodeManifest({ name, version, size, symbolBytes, root, publisher: this.#runtime.settings.id });
  }

  #index(item: Manifest): void {
    const rival = this.#newest.get(item.name);
    // Two publishers that have not met can make the same version. The id settles it the same way everywhere.
    const isNewer = !rival || item.version > rival.version || (item.version === rival.version && item.id > rival.id);
    if (isNewer) this.#newest.set(item.name, item);
  }
}
