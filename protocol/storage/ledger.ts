import { decode, encode, type Codec } from "../wire/codec.ts";

/** A record to store, or with no value, to delete. */
export type Write = readonly [key: string, value: Uint8Array | undefined];

export interface Section<T> {
  /** What was stored when the node started. Can be taken once. */
  restore(): [key: string, value: T][];
  /** `current` is called at the next checkpoint, so a record that changes often is encoded once. */
  save(key: string, current: () => T): void;
  erase(key: string): void;
}

/** The node's state as records: those it started from, and those changed since the last checkpoint. */
export class Ledger {
  readonly #saved: Map<string, Uint8Array>;
  readonly #changed = new Map<string, (() => Uint8Array) | undefined>();

  constructor(saved: Iterable<[string, Uint8Array]>) {
    this.#saved = new Map(saved);
  }

  get hasChanges(): boolean {
    return this.#changed.size > 0;
  }

  section<T>(name: string, codec: Codec<T>): Section<T> {
    const prefix = `${name}/`;
    return {
      restore: () => {
        const records: [string, T][] = [];
        for (const [key, value] of this.#saved) {
          if (!key.startsWith(prefix)) continue;
          records.push([key.slice(prefix.length), decode(codec, value)]);
          this.#saved.delete(key);
        }
        return records;
      },
      save: (key, current) => void this.#changed.set(prefix + key, () => encode(codec, current())),
      erase: (key) => void this.#changed.set(prefix + key, undefined),
    };
  }

  checkpoint(): Write[] {
    const writes = [...this.#changed].map(([key, encoded]): Write => [key, encoded?.()]);
    this.#changed.clear();
    return writes;
  }
}
