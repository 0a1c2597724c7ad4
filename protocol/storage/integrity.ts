import type { Catalogue } from "../content/catalogue.ts";
import type { Manifest } from "../content/manifest.ts";
import type { Place } from "../effects.ts";
import type { Runtime } from "../runtime.ts";
import type { Decrees } from "../trust/decrees.ts";
import { Pollution } from "../trust/pollution.ts";
import type { Shelves } from "./shelves.ts";

/** What a node does when stored packets prove wrong: by a forgery, which others may hold too, or by damage here. */
export class Integrity {
  readonly pollution: Pollution;
  readonly #shelves: Shelves;

  /** `spoiled` is told of each item for which offers that were spent may be of use again. */
  constructor(
    runtime: Runtime,
    decrees: Decrees,
    catalogue: Catalogue,
    shelves: Shelves,
    spoiled: (item: Manifest) => void,
  ) {
    this.#shelves = shelves;
    this.pollution = new Pollution(runtime, decrees, (notice) => {
      const item = catalogue.get(notice.item);
      if (!item) return;
      shelves.flushUnverified(item, notice.generation);
      spoiled(item);
    });
  }

  onChecked({ shelf: serial, generation }: Place, matches: boolean): void {
    const shelf = this.#shelves.get(serial);
    if (!shelf) return;
    if (matches) return this.#shelves.markVerified(shelf, generation);
    this.#shelves.dropGeneration(shelf, generation, "hash-mismatch");
    this.#shelves.flushUnverified(shelf.item, generation);
    this.pollution.report(shelf.item.id, generation);
  }

  onPayloadsDamaged({ shelf: serial, generation }: Place): void {
    const shelf = this.#shelves.get(serial);
    if (shelf) this.#shelves.dropGeneration(shelf, generation, "damaged");
  }

  /** A proof serves every shelf of its item, and comes again only with a packet of a generation that none holds. */
  onProofDamaged(item: Manifest, generation: number): void {
    for (const shelf of this.#shelves.of(item)) {
      if (shelf.generations.has(generation)) this.#shelves.dropGeneration(shelf, generation, "damaged");
    }
  }
}
