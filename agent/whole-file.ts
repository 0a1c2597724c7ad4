import { link, open, rename, rm } from "node:fs/promises";
import { dirname } from "node:path";

/** Writes a file of mode 0600 that, even after a power cut, is there whole or not at all. */
export async function writeWholeFile(
  path: string,
  content: string | Uint8Array,
  { replace = true } = {},
): Promise<void> {
  const draft = `${path}.${process.pid}.new`;
  try {
    const file = await open(draft, "w", 0o600);
    await file
      .writeFile(content)
      .then(() => file.sync())
      .finally(() => file.close());
    await (replace ? rename : link)(draft, path);
    const folder = await open(dirname(path), "r");
    await folder.sync().finally(() => folder.close());
  } finally {
    await rm(draft, { force: true });
  }
}
