import type { Level } from "level";
import type { Batch } from "./backend.ts";

/** Some 2 MB of payloads, which is a table's worth. */
const MANY_DELETES = 1024;

/**
 * LevelDB frees deleted values only when later writes happen to compact them, and on a full disk there are none. So
 * where a batch has deleted much under one prefix, as of an abandoned publish, that range is compacted at once.
 */
export function reclaimDeleted(db: Level<string, Uint8Array>, batch: Batch): void {
  const deletes = new Map<string, number>();
  for (const [key, value] of batch) {
    const prefix = value ? undefined : /^[^/]+\/[^/]+\//.exec(key)?.[0];
    if (prefix) deletes.set(prefix, (deletes.get(prefix) ?? 0) + 1);
  }
  // The type that `level` declares leaves out what only its LevelDB implementation has.
  const leveldb = db as unknown as { compactRange(start: string, end: string): Promise<void> };
  for (const [prefix, count] of deletes) {
    // Closing waits for it, and if it fails, so does the next write.
    if (count >= MANY_DELETES) leveldb.compactRange(prefix, `${prefix}\uffff`).catch(() => undefined);
  }
}
