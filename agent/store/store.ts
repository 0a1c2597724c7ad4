import { UnavailableError, messageOf } from "../../protocol/errors.ts";
import type { Write } from "../../protocol/storage/ledger.ts";
import type { Backend } from "./backend.ts";

export const STORE_FORMAT = 1;

const FORMAT_KEY = "format";
const RECORD_PREFIX = "record/";

/**
 * Writes behind: a change can be read at once, and reaches the backend with the next commit. A commit is one batch,
 * so after a crash the records of coefficients and the payloads that they describe are of the same moment.
 */
export class Store {
  readonly #backend: Backend;
  #staged = new Map<string, Uint8Array | null>();
  /** Committed but not yet written, oldest first. */
  readonly #writing: Map<string, Uint8Array | null>[] = [];
  #lastWrite = Promise.resolve();

  private constructor(backend: Backend) {
    this.#backend = backend;
  }

  static async open(backend: Backend): Promise<Store> {
    const stamp = backend.get(FORMAT_KEY);
    const format = stamp && new TextDecoder().decode(stamp);
    if (format === undefined) {
      await backend.write(new Map([[FORMAT_KEY, new TextEncoder().encode(String(STORE_FORMAT))]]), true);
    } else if (format !== String(STORE_FORMAT)) {
      await backend.close();
      throw new UnavailableError(
        `the store has format ${JSON.stringify(format)} and this driftcache reads format ${STORE_FORMAT}; upgrade driftcache`,
      );
    }
    return new Store(backend);
  }

  /** Resolves when the last commit has been written. */
  get written(): Promise<void> {
    return this.#lastWrite;
  }

  /** The node's records, as of the last commit. */
  async records(): Promise<[string, Uint8Array][]> {
    const entries = await this.#backend.entries(RECORD_PREFIX);
    return entries.map(([key, value]) => [key.slice(RECORD_PREFIX.length), value]);
  }

  get(key: string): Uint8Array | undefined {
    let value = this.#staged.get(key);
    for (let i = this.#writing.length - 1; value === undefined && i >= 0; i--) value = this.#writing[i]!.get(key);
    return value === undefined ? this.#backend.get(key) : (value ?? undefined);
  }

  put(key: string, value: Uint8Array): void {
    // A copy, since a small view would hold on to the whole frame that it came in.
    this.#staged.set(key, new Uint8Array(value));
  }

  delete(key: string): void {
    this.#staged.set(key, null);
  }

  /** Once one commit has failed, so does every later one: it would describe payloads that were never written. */
  commit(records: readonly Write[], durable: boolean): Promise<void> {
    const batch = this.#staged;
    for (const [key, value] of records) batch.set(RECORD_PREFIX + key, value ?? null);
    this.#staged = new Map();
    this.#writing.push(batch);
    return (this.#lastWrite = this.#lastWrite.then(() => this.#write(batch, durable)));
  }

  async close(): Promise<void> {
    await this.#lastWrite.catch(() => undefined);
    await this.#backend.close();
  }

  async #write(batch: Map<string, Uint8Array | null>, durable: boolean): Promise<void> {
    try {
      await this.#backend.write(batch, durable);
    } catch (error) {
      throw new UnavailableError(`cannot write to the store (${messageOf(error)}); free some disk space and restart`);
    }
    this.#writing.shift();
  }
}
