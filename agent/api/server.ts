// HTTP on a Unix socket in the home. Whoever may open the socket commands the node.
import { once } from "node:events";
import { chmod, rm } from "node:fs/promises";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { pipeline } from "node:stream/promises";
import { setImmediate } from "node:timers/promises";
import type { Logger } from "pino";
import { withSocketPath } from "../../hardware/unix-path.ts";
import { InputError, UnavailableError, messageOf } from "../../protocol/errors.ts";
import { ROUTES, type Daemon } from "./routes.ts";

/** Resolves to the function that stops it. The caller holds the store's lock, so a socket already there is stale. */
export async function serveControl(socket: string, daemon: Daemon, log: Logger): Promise<() => Promise<void>> {
  const answering = new Set<Promise<void>>();
  // Publishing a large item onto an SD card may take longer than any default.
  const server = createServer({ requestTimeout: 0 }, (request, response) => {
    const answer = respond(daemon, request, response, log).finally(() => answering.delete(answer));
    answering.add(answer);
  });
  await rm(socket, { force: true });
  await withSocketPath(socket, (path) => once(server.listen(path), "listening"));
  await chmod(socket, 0o600);

  return async () => {
    server.close();
    server.closeAllConnections();
    await Promise.all(answering);
    await rm(socket, { force: true });
  };
}

async function respond(daemon: Daemon, request: IncomingMessage, response: ServerResponse, log: Logger): Promise<void> {
  try {
    const { pathname, searchParams } = new URL(request.url ?? "/", "http://localhost");
    const route = ROUTES.get(`${request.method} ${pathname}`);
    if (!route) throw new UnavailableError("the daemon is of another version than this command; restart it");
    const reply = await route(daemon, searchParams, request);
    if ("json" in reply) return sendJson(response, 200, reply.json);
    response.writeHead(200, { "content-type": "application/octet-stream", "content-length": reply.size });
    await pipeline(yieldingToRadio(reply.content), response);
  } catch (error) {
    const isExpected = error instanceof InputError || error instanceof UnavailableError;
    log[isExpected ? "debug" : "warn"]({ cause: messageOf(error) }, "command failed");
    if (response.headersSent) return void response.destroy();
    sendJson(response, error instanceof InputError ? 400 : 503, { error: messageOf(error) });
    request.resume();
  }
}

function sendJson(response: ServerResponse, status: number, body: unknown): void {
  response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
}

async function* yieldingToRadio(chunks: Iterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  for (const chunk of chunks) {
    yield chunk;
    await setImmediate();
  }
}
