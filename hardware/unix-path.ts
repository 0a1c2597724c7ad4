import { closeSync, constants, existsSync, fstatSync, openSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { InputError } from "../protocol/errors.ts";

/** The size of `sun_path` less its terminator. Node cuts a longer path short without a word. */
const SOCKET_PATH_BYTES = process.platform === "linux" ? 107 : 103;

/**
 * Descriptors of directories, by device and inode. They are never closed: libuv unlinks the bound path when a server
 * closes, and by then a reused descriptor number could name another directory that holds a socket of the same name.
 */
const heldDirectories = new Map<string, number>();

/**
 * Calls `use` with a path to the same Unix socket that is short enough to bind or connect to. That path stays valid
 * in this process only. A missing directory can reject with ENOENT before `use` is called.
 */
export async function withSocketPath<T>(path: string, use: (usablePath: string) => Promise<T>): Promise<T> {
  if (path.includes("\0")) {
    throw new InputError(`The socket path ${JSON.stringify(path)} holds a NUL character; choose another path.`);
  }
  const absolute = resolve(path);
  if (fits(absolute)) return use(absolute);

  const tooLong = `The socket path ${absolute} is over the system's limit of ${SOCKET_PATH_BYTES} bytes`;
  if (!existsSync("/proc/self/fd")) throw new InputError(`${tooLong}; choose a shorter directory.`);
  const alias = `/proc/self/fd/${holdDirectory(dirname(absolute))}/${basename(absolute)}`;
  if (!fits(alias)) throw new InputError(`${tooLong}; choose a shorter name.`);
  return use(alias);
}

function fits(path: string): boolean {
  return Buffer.byteLength(path) <= SOCKET_PATH_BYTES;
}

function holdDirectory(directory: string): number {
  const descriptor = openSync(directory, constants.O_RDONLY | constants.O_DIRECTORY);
  const { dev, ino } = fstatSync(descriptor, { bigint: true });
  const key = `${dev}:${ino}`;
  const held = heldDirectories.get(key);
  if (held !== undefined) {
    closeSync(descriptor);
    return held;
  }
  heldDirectories.set(key, descriptor);
  return descriptor;
}
