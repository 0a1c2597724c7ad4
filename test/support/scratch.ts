import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";

/** A folder that goes when the test ends. `write` returns the file's path. */
export function scratch() {
  const directory = mkdtempSync(join(tmpdir(), "driftcache-test-"));
  onTestFinished(() => rmSync(directory, { recursive: true, force: true, maxRetries: 3 }));
  const path = (...names) => join(directory, ...names);
  const write = (name, content) => {
    writeFileSync(path(name), content);
    return path(name);
  };
  return { directory, path, write };
}
