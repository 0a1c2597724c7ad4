import { createReadStream } from "node:fs";
import { access, constants, stat } from "node:fs/promises";
import { basename } from "node:path";
import { assertItemSize, canonicalName } from "../../../protocol/content/manifest.ts";
import { InputError, codeOf, messageOf } from "../../../protocol/errors.ts";
import { formatSize } from "../../../protocol/units.ts";
import { Client } from "../../api/client.ts";
import { homeAt } from "../../daemon/home.ts";
import { printResult, type CommonFlags } from "../output.ts";

export async function publish(flags: CommonFlags & { name?: string }, path: string): Promise<void> {
  const size = await sizeOf(path);
  assertItemSize(size);
  const name = canonicalName(flags.name ?? basename(path));
  const item = await new Client(homeAt(flags.home)).publish(name, size, createReadStream(path));
  printResult(flags, item, () => [
    `Published ${item.name}, version ${item.version}, ${formatSize(size)}, as ${item.id}`,
  ]);
}

async function sizeOf(path: string): Promise<number> {
  const stats = await access(path, constants.R_OK)
    .then(() => stat(path))
    .catch((error: unknown) => {
      if (codeOf(error) === "ENOENT") throw new InputError(`${path} does not exist; check the path`);
      throw new InputError(`cannot read ${path} (${messageOf(error)}); check the path and its permissions`);
    });
  if (stats.isDirectory())
    throw new InputError(`${path} is a folder; publish its files one by one, or an archive of it`);
  if (!stats.isFile()) throw new InputError(`${path} is not a regular file; save it to one and publish that`);
  return stats.size;
}
