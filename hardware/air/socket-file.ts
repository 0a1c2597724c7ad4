import { once } from "node:events";
import { lstat, mkdir, unlink } from "node:fs/promises";
import { connect, createServer, type Server, type Socket } from "node:net";
import { codeOf, InputError, messageOf } from "../../protocol/errors.ts";
import { withSocketPath } from "../unix-path.ts";

/** Percent-encodes whatever could choose a path or upset a terminal. Distinct names stay distinct. */
export function socketFileName(node: string): string {
  return `${node.replace(/[%/\\\p{Cc}]/gu, (character) => encodeURIComponent(character))}.sock`;
}

export async function makeSocketDirectory(directory: string): Promise<void> {
  try {
    await mkdir(directory, { recursive: true, mode: 0o700 });
  } catch (error) {
    const cause = codeOf(error) ?? messageOf(error);
    throw new InputError(`Cannot make the directory ${directory} (${cause}); choose another one for the sockets.`);
  }
}

/** Listens at `path`, replacing a socket that nobody listens on. Closing the server removes the file. */
export async function listenAt(path: string, onConnection: (socket: Socket) => void): Promise<Server> {
  try {
    return await withSocketPath(path, async (usablePath) => {
      await removeIfStale(path, usablePath);
      const server = createServer(onConnection).listen({ path: usablePath });
      await once(server, "listening");
      return server;
    });
  } catch (error) {
    if (error instanceof InputError) throw error;
    const cause = codeOf(error) ?? messageOf(error);
    const fix = cause === "EMFILE" ? "use fewer nodes or raise `ulimit -n`" : "choose another directory";
    throw new InputError(`Cannot listen at ${path} (${cause}); ${fix}.`);
  }
}

async function removeIfStale(path: string, usablePath: string): Promise<void> {
  const existing = await lstat(path).catch(() => undefined);
  if (existing === undefined) return;
  if (!existing.isSocket()) {
    throw new InputError(`${path} exists and is not a socket; move it away or choose another directory.`);
  }
  const probe = connect({ path: usablePath });
  try {
    await once(probe, "connect");
  } catch (error) {
    if (codeOf(error) !== "ECONNREFUSED") throw error;
    return await unlink(path);
  } finally {
    probe.destroy();
  }
  throw new InputError(`${path} is in use, probably by another air; stop that one or choose another directory.`);
}
