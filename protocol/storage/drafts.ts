import { layoutOf, paddedBytes, symbolsIn, type Layout } from "../content/layout.ts";
import type { Runtime } from "../runtime.ts";
import { struct, uint32 } from "../wire/codec.ts";
import type { Section } from "./ledger.ts";
import type { Quota } from "./quota.ts";
import type { Shelves } from "./shelves.ts";

/** An item on its way in. It has no id until its last byte has been hashed. */
export interface Draft extends Layout {
  readonly serial: number;
}

/** Holds room for items being published, and clears up after those that a crash or an error cut short. */
export class Drafts {
  readonly #runtime: Runtime;
  readonly #shelves: Shelves;
  readonly #quota: Quota;
  readonly #stored: Section<Pick<Layout, "size" | "symbolBytes">>;

  constructor(runtime: Runtime, shelves: Shelves, quota: Quota) {
    this.#runtime = runtime;
    this.#shelves = shelves;
    this.#quota = quota;
    this.#stored = runtime.ledger.section("draft", struct({ size: uint32, symbolBytes: uint32 }));
    for (const [serial, { size, symbolBytes }] of this.#stored.restore()) {
      this.#erase({ serial: Number(serial), ...layoutOf(size, symbolBytes) });
    }
  }

  begin(layout: Layout): Draft {
    const draft = { serial: this.#shelves.newSerial(), ...layout };
    this.#quota.makeRoom(paddedBytes(draft));
    this.#quota.reservedBytes += paddedBytes(draft);
    this.#stored.save(String(draft.serial), draft);
    return draft;
  }

  /** The draft's payloads now belong to a shelf. */
  finish(draft: Draft): void {
    this.#quota.reservedBytes -= paddedBytes(draft);
    this.#stored.erase(String(draft.serial));
  }

  abandon(draft: Draft): void {
    this.#quota.reservedBytes -= paddedBytes(draft);
    this.#erase(draft);
  }

  #erase(draft: Draft): void {
    this.#stored.erase(String(draft.serial));
    for (let generation = 0; generation < draft.generations; generation++) {
      const place = { shelf: draft.serial, generation };
      this.#runtime.emit({ kind: "erasePayloads", place, slots: symbolsIn(draft, generation) });
    }
  }
}
