import { randomUUID } from "node:crypto";
import { open, rm, type FileHandle } from "node:fs/promises";
import { join } from "node:path";
import { InputError, UnavailableError, messageOf } from "../../protocol/errors.ts";
import { LIMITS } from "../../protocol/limits.ts";
import { formatSize } from "../../protocol/units.ts";
import type { Rereadable } from "./content.ts";

const CHUNK_BYTES = 2 ** 18;

export interface SpoolOptions {
  readonly folder: string;
  /** What kept items leave of the quota. */
  readonly roomBytes: number;
}

export function assertRoomFor(bytes: number, { roomBytes }: SpoolOptions): void {
  if (bytes > LIMITS.itemBytes) throw new InputError("the content is past the limit of 1 GiB; publish it in parts");
  if (bytes <= roomBytes) return;
  throw new InputError(
    `the content is more than the ${formatSize(roomBytes)} that kept items leave; raise --quota`,
    "no-room",
  );
}

/** An item's layout depends on its size, so a stream of unknown length goes to a file first. No kill leaves it behind. */
export async function withSpooled<T>(
  chunks: AsyncIterable<Uint8Array>,
  options: SpoolOptions,
  use: (content: Rereadable) => Promise<T>,
): Promise<T> {
  const path = join(options.folder, `.driftcache-${randomUUID()}.part`);
  const cannotWrite = (error: unknown): never => {
    throw new UnavailableError(`cannot write in ${options.folder} (${messageOf(error)}); make room there`);
  };
  const file = await open(path, "ax+", 0o600).catch(cannotWrite);
  try {
    await rm(path);
    let size = 0;
    for await (const chunk of chunks) {
      assertRoomFor((size += chunk.length), options);
      await file.appendFile(chunk).catch(cannotWrite);
    }
    return await use({ size, read: () => chunksOf(file, size) });
  } finally {
    await file.close();
  }
}

/** From the start, and to the end even if that is not at `size`. It leaves the file open. */
export async function* chunksOf(file: FileHandle, size: number): AsyncGenerator<Uint8Array> {
  for (let position = 0; ;) {
    const buffer = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, Math.max(0, size - position) + 1));
    const { bytesRead } = await file.read(buffer, 0, buffer.length, position);
    if (bytesRead === 0) return;
    position += bytesRead;
    yield buffer.subarray(0, bytesRead);
  }
}
