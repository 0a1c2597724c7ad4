import { readFile } from "node:fs/promises";
import { z } from "zod";
import { deriveId } from "../../protocol/ids.ts";
import { LIMITS } from "../../protocol/limits.ts";
import { writeWholeFile } from "../whole-file.ts";

const bookFile = z.array(z.tuple([z.string(), z.int().positive()]));

/**
 * The highest version of each name that this node has published or withdrawn. It is outside the store, or a node
 * that lost that would count from 1 again, and the fleet would take its next publish for an old one.
 */
export class VersionBook {
  readonly #path: string;
  readonly #versions: Map<string, number>;
  #lastWrite = Promise.resolve();

  private constructor(path: string, versions: Map<string, number>) {
    this.#path = path;
    this.#versions = versions;
  }

  /** It only backs up what the store and the fleet know, so a missing or damaged file is an empty one. */
  static async open(path: string): Promise<VersionBook> {
    const entries = await readFile(path, "utf8")
      .then((text) => bookFile.parse(JSON.parse(text)))
      .catch(() => []);
    return new VersionBook(path, new Map(entries));
  }

  highest(name: string): number {
    return this.#versions.get(deriveId("name", name)) ?? 0;
  }

  note(name: string, version: number): Promise<void> {
    const key = deriveId("name", name);
    const highest = Math.max(version, this.highest(name));
    this.#versions.delete(key);
    this.#versions.set(key, highest);
    const text = JSON.stringify([...this.#versions].slice(-(LIMITS.catalogueItems + LIMITS.decrees)));
    return (this.#lastWrite = this.#lastWrite.then(() => writeWholeFile(this.#path, text)).catch(() => undefined));
  }
}
