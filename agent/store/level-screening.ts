// What is checked in a store's tables before LevelDB is let at them.
import { readFile, readdir, rm, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { codeOf } from "../../protocol/errors.ts";
import { screenTable } from "./level-table.ts";

const OPEN_MARK = "OPEN-";

export interface Screening {
  readonly hasMended: boolean;
  /**
   * To be asked once the store is open. A kill leaves half-written tables, which opening deletes, and a compaction may
   * then begin a new one of the same name. Only an unusable table that has stayed is damage.
   */
  hasUnusableTable(): Promise<boolean>;
}

export async function screenTables(directory: string, withData: boolean): Promise<Screening> {
  const unusable = new Map<string, string>();
  let hasMended = false;
  for (const name of await namesIn(directory)) {
    const path = join(directory, name);
    // It may have gone if the store is in use, which opening will report.
    if (!name.endsWith(".ldb") || !(await stampOf(path))) continue;
    try {
      const verdict = screenTable(path, withData);
      hasMended ||= verdict === "mended";
      if (verdict === "unusable") unusable.set(path, (await stampOf(path)) ?? "gone");
    } catch (error) {
      if (codeOf(error) !== "ENOENT") throw error;
    }
  }
  const hasUnusableTable = async (): Promise<boolean> => {
    for (const [path, stamp] of unusable) if ((await stampOf(path)) === stamp) return true;
    return false;
  };
  return { hasMended, hasUnusableTable };
}

/**
 * Whether a process ended with the store open while the machine stayed up, as when damage has made LevelDB abort.
 * That is worth reading all the data for. A power cut is not, and is common.
 */
export async function hasCrashed(directory: string): Promise<boolean> {
  return (await namesIn(directory)).includes(await markName());
}

/** The mark is empty, so a full disk will usually take it. The store must open even if not. */
export async function markOpen(directory: string): Promise<void> {
  const mark = await markName();
  await clearMarks(directory, mark);
  await writeFile(join(directory, mark), "").catch(() => undefined);
}

export async function clearMarks(directory: string, except?: string): Promise<void> {
  for (const name of await namesIn(directory)) {
    if (name.startsWith(OPEN_MARK) && name !== except) await rm(join(directory, name)).catch(() => undefined);
  }
}

async function markName(): Promise<string> {
  return OPEN_MARK + (await readFile("/proc/sys/kernel/random/boot_id", "utf8").catch(() => "")).trim();
}

function namesIn(directory: string): Promise<string[]> {
  return readdir(directory).catch(() => []);
}

async function stampOf(path: string): Promise<string | undefined> {
  const stats = await stat(path, { bigint: true }).catch(() => undefined);
  return stats && `${stats.ino} ${stats.ctimeNs}`;
}
