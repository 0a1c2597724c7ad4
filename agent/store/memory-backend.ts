import type { Backend, Batch } from "./backend.ts";

export class MemoryBackend implements Backend {
  readonly repairs = [];
  readonly #values = new Map<string, Uint8Array>();

  get(key: string): Uint8Array | undefined {
    return this.#values.get(key);
  }

  entries(prefix: string): Promise<[string, Uint8Array][]> {
    const entries = [...this.#values].filter(([key]) => key.startsWith(prefix));
    return Promise.resolve(entries.sort(([a], [b]) => (a < b ? -1 : 1)));
  }

  keys(prefix: string): Iterable<string> {
    return [...this.#values.keys()].filter((key) => key.startsWith(prefix));
  }

  recover(): Promise<void> {
    return Promise.resolve();
  }

  write(batch: Batch): Promise<void> {
    for (const [key, value] of batch) {
      if (value) this.#values.set(key, value);
      else this.#values.delete(key);
    }
    return Promise.resolve();
  }

  close(): Promise<void> {
    return Promise.resolve();
  }
}
