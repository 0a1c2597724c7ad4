// The files beside LevelDB's own: the format's number, and a reserve of disk space.
import { randomBytes } from "node:crypto";
import { existsSync } from "node:fs";
import { readFile, readdir, rename, rm, statfs } from "node:fs/promises";
import { join } from "node:path";
import { UnavailableError } from "../../protocol/errors.ts";
import { writeWholeFile } from "../whole-file.ts";

export const STORE_FORMAT = 1;

/** Opening turns LevelDB's log, of 4 MiB or so, into a table, and fails while there is no room for that. */
export const RESERVE_BYTES = 8 * 2 ** 20;

/** Outside the database, because even opening that rewrites its files, and a newer store must be left untouched. */
export async function assertKnownFormat(directory: string): Promise<void> {
  const format = await readFormat(directory);
  if (format === undefined || format <= STORE_FORMAT) return;
  throw new UnavailableError(
    `the store in ${directory} has format ${format} and this driftcache reads up to ${STORE_FORMAT}; upgrade driftcache`,
  );
}

export async function stampFormat(directory: string): Promise<void> {
  if ((await readFormat(directory)) === undefined) await writeWholeFile(join(directory, "FORMAT"), `${STORE_FORMAT}\n`);
}

export async function freeBytes(directory: string): Promise<number> {
  const { bavail, bsize } = await statfs(directory);
  return bavail * bsize;
}

/** Only where that leaves as much again. Random bytes, since a file system may compress zeros away. */
export async function holdReserve(directory: string): Promise<void> {
  const path = join(directory, "RESERVE");
  if (existsSync(path) || (await freeBytes(directory)) < 3 * RESERVE_BYTES) return;
  await writeWholeFile(path, randomBytes(RESERVE_BYTES));
}

export function releaseReserve(directory: string): Promise<void> {
  return rm(join(directory, "RESERVE"), { force: true });
}

/** A kill while the reserve or the format is being written leaves a draft. Only for the holder of the store's lock. */
export async function removeDrafts(directory: string): Promise<void> {
  for (const name of await readdir(directory)) {
    if (/^(RESERVE|FORMAT)\.\d+\.new$/.test(name)) await rm(join(directory, name), { force: true });
  }
}

/** Returns the folder's new name. */
export async function setAside(directory: string): Promise<string> {
  let number = 1;
  while (existsSync(`${directory}.damaged-${number}`)) number++;
  await rename(directory, `${directory}.damaged-${number}`);
  return `${directory}.damaged-${number}`;
}

async function readFormat(directory: string): Promise<number | undefined> {
  const text = await readFile(join(directory, "FORMAT"), "utf8").catch(() => "");
  return /^[1-9]\d*\s*$/.test(text) ? Number(text) : undefined;
}
