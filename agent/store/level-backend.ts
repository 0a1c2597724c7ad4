import { Level } from "level";
import { UnavailableError, codeOf, messageOf } from "../../protocol/errors.ts";
import type { Backend, Batch } from "./backend.ts";

export class StoreLockedError extends UnavailableError {}

export class LevelBackend implements Backend {
  readonly #db: Level<string, Uint8Array>;

  private constructor(db: Level<string, Uint8Array>) {
    this.#db = db;
  }

  static async open(directory: string): Promise<LevelBackend> {
    // Coded payloads look random, so compressing them only costs time.
    const db = new Level<string, Uint8Array>(directory, { valueEncoding: "view", compression: false });
    try {
      await db.open();
    } catch (error) {
      const cause = error instanceof Error && error.cause ? error.cause : error;
      if (codeOf(cause) === "LEVEL_LOCKED") throw new StoreLockedError(`the store in ${directory} is in use`);
      throw new UnavailableError(
        `cannot open the store in ${directory} (${messageOf(cause)}); check its permissions and the free disk space`,
      );
    }
    return new LevelBackend(db);
  }

  get(key: string): Uint8Array | undefined {
    return this.#db.getSync(key);
  }

  entries(prefix: string): Promise<[string, Uint8Array][]> {
    const afterPrefix = prefix.slice(0, -1) + String.fromCharCode(prefix.charCodeAt(prefix.length - 1) + 1);
    return this.#db.iterator({ gte: prefix, lt: afterPrefix }).all();
  }

  write(batch: Batch, durable: boolean): Promise<void> {
    const operations = [...batch].map(([key, value]) =>
      value ? ({ type: "put", key, value } as const) : ({ type: "del", key } as const),
    );
    return this.#db.batch(operations, { sync: durable });
  }

  close(): Promise<void> {
    return this.#db.close();
  }
}
