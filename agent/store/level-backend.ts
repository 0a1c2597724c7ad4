// LevelDB, and the ways in which it fails.
//
// 1. A store that is corrupt is repaired, which moves what it cannot read into lost/. If that does not help, the whole
//    folder is set aside and a new one begun. Nothing is deleted.
// 2. A store that merely cannot be reached (no room, no permission, in use) is neither.
// 3. Writes stop while the disk is nearly full, before LevelDB meets the error.
import { existsSync } from "node:fs";
import { readdir } from "node:fs/promises";
import { Level } from "level";
import { UnavailableError, codeOf, messageOf } from "../../protocol/errors.ts";
import { StoreBusyError, type Backend, type Batch } from "./backend.ts";
import * as folder from "./level-folder.ts";

/** For a compaction, which writes its new tables before it deletes the old. */
const HEADROOM_BYTES = folder.RESERVE_BYTES;
const UNREACHABLE =
  /no space left|quota exceeded|permission denied|not permitted|read-only|too many open|not a directory/i;

export class StoreLockedError extends UnavailableError {}

type Database = Level<string, Uint8Array>;

export class LevelBackend implements Backend {
  readonly repairs: string[] = [];
  readonly #directory: string;
  readonly #holdsReserve: boolean;
  #db: Database | undefined;
  #isSound = true;
  #isCorrupt = false;

  private constructor(directory: string, holdsReserve: boolean) {
    this.#directory = directory;
    this.#holdsReserve = holdsReserve;
  }

  /** A store that lasts only for a replay needs no reserve. */
  static async open(directory: string, { holdsReserve = true } = {}): Promise<LevelBackend> {
    await folder.assertKnownFormat(directory);
    const backend = new LevelBackend(directory, holdsReserve);
    try {
      await backend.#openOrRepair();
    } catch (error) {
      if (!isCorruption(error)) throw backend.#explain(error);
      const aside = await folder.setAside(directory);
      backend.repairs.push(`the store was beyond repair (${messageOf(causeOf(error))}) and is set aside in ${aside}`);
      await backend.#open().catch((again: unknown) => Promise.reject(backend.#explain(again)));
    }
    return backend;
  }

  get(key: string): Uint8Array | undefined {
    if (!this.#db) throw new StoreBusyError("the store is being reopened; try again");
    try {
      return this.#db.getSync(key);
    } catch (error) {
      if (!isCorruption(error)) throw new StoreBusyError(`the store cannot be read (${messageOf(error)}); try again`);
      this.#isCorrupt = true;
      return undefined;
    }
  }

  entries(prefix: string): Promise<[string, Uint8Array][]> {
    return this.#db!.iterator(rangeOf(prefix)).all();
  }

  async *keys(prefix: string): AsyncGenerator<string> {
    try {
      yield* this.#db!.keys(rangeOf(prefix));
    } catch (error) {
      if (!isCorruption(error)) throw error;
      this.#isCorrupt = true;
    }
  }

  async write(batch: Batch, durable: boolean): Promise<void> {
    if (this.#isCorrupt) await this.recover();
    let bytes = 0;
    const operations = [...batch].map(([key, value]) => {
      bytes += key.length + (value?.length ?? 0);
      return value ? ({ type: "put", key, value } as const) : ({ type: "del", key } as const);
    });
    if ((await folder.freeBytes(this.#directory)) < bytes + HEADROOM_BYTES) throw new Error("the disk is full");
    try {
      await this.#db!.batch(operations, { sync: durable });
    } catch (error) {
      this.#isSound = false;
      this.#isCorrupt ||= isCorruption(error);
      throw error;
    }
  }

  async recover(): Promise<void> {
    if (this.#db && this.#isSound && !this.#isCorrupt) return;
    await this.close();
    await this.#openOrRepair();
  }

  async close(): Promise<void> {
    const db = this.#db;
    this.#db = undefined;
    await db?.close();
  }

  async #openOrRepair(): Promise<void> {
    try {
      // LevelDB would take a folder that has lost this file for a new one, and delete its tables.
      const isHeadless =
        existsSync(this.#directory) && !existsSync(`${this.#directory}/CURRENT`) && (await this.#hasData());
      if (!this.#isCorrupt && !isHeadless) return await this.#open();
    } catch (error) {
      if (!isCorruption(error)) throw error;
    }
    // The type that `level` declares leaves out what only its LevelDB implementation has.
    await (Level as unknown as { repair(directory: string): Promise<void> }).repair(this.#directory);
    await this.#open();
    const note = "the store was damaged and has been repaired; what it lost is fetched again";
    if (!this.repairs.includes(note)) this.repairs.push(note);
  }

  async #hasData(): Promise<boolean> {
    return (await readdir(this.#directory)).some((name) => /^\d+\.(ldb|log)$/.test(name));
  }

  async #open(): Promise<void> {
    const directory = this.#directory;
    if (existsSync(directory) && (await folder.freeBytes(directory)) < HEADROOM_BYTES)
      await folder.releaseReserve(directory);
    // Coded payloads look random, so compressing them only costs time.
    const db: Database = new Level(directory, { valueEncoding: "view", compression: false });
    await db.open();
    try {
      if (await folder.hasEmptyTable(directory)) throw new Error("Corruption: a table file is empty");
      await db.keys(rangeOf("record/")).all();
      await folder.stampFormat(directory);
      if (this.#holdsReserve) await folder.holdReserve(directory);
    } catch (error) {
      await db.close();
      throw error;
    }
    this.#db = db;
    this.#isSound = true;
    this.#isCorrupt = false;
  }

  #explain(error: unknown): Error {
    const cause = causeOf(error);
    if (codeOf(cause) === "LEVEL_LOCKED") return new StoreLockedError(`the store in ${this.#directory} is in use`);
    return new UnavailableError(
      `cannot open the store in ${this.#directory} (${messageOf(cause)}); check its permissions and the free disk space`,
    );
  }
}

function rangeOf(prefix: string): { gte: string; lt: string } {
  return { gte: prefix, lt: prefix.slice(0, -1) + String.fromCharCode(prefix.charCodeAt(prefix.length - 1) + 1) };
}

function causeOf(error: unknown): unknown {
  return error instanceof Error && error.cause ? error.cause : error;
}

/** A missing or short file comes as an I/O error, so every failure counts but those of reaching the store at all. */
function isCorruption(error: unknown): boolean {
  const cause = causeOf(error);
  return (
    codeOf(cause) !== "LEVEL_LOCKED" && !/IO error: lock /.test(messageOf(cause)) && !UNREACHABLE.test(messageOf(cause))
  );
}
