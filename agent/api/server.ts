import { once } from "node:events";
import { chmod, rm } from "node:fs/promises";
import { createServer, type Server, type ServerResponse } from "node:http";
import type { Logger } from "pino";
import { withSocketPath } from "../../hardware/unix-path.ts";
import { InputError, UnavailableError, messageOf } from "../../protocol/errors.ts";
import { ApiError, ERROR_STATUS, type Call, type Route, type Routes } from "./call.ts";
import type { Daemon } from "./daemon.ts";

export type Stop = () => Promise<void>;

/** Throws an ApiError to refuse a call, before anything else is made of it. */
export type Guard = (call: Call, path: string) => void;

/** A server that is not listening yet. */
export function apiServer(daemon: Daemon, routes: Routes, log: Logger, guard?: Guard): { server: Server; stop: Stop } {
  const answering = new Set<Promise<void>>();
  // Publishing a large item onto an SD card may take longer than any default.
  const server = createServer({ requestTimeout: 0, headersTimeout: 60_000 }, (request, response) => {
    const [, path = "", search] = /^([^?]*)(.*)$/s.exec(request.url ?? "")!;
    const call = { daemon, query: new URLSearchParams(search), request, response };
    const answer = respond(call, log, () => (guard?.(call, path), routeFor(call, routes, path)));
    answering.add(answer);
    void answer.then(() => answering.delete(answer));
  });
  const stop = async (): Promise<void> => {
    server.close();
    server.closeAllConnections();
    await Promise.all(answering);
  };
  return { server, stop };
}

/** Whoever may open the socket commands the node. The caller holds the store's lock, so one already there is stale. */
export async function serveControl(daemon: Daemon, routes: Routes, log: Logger): Promise<Stop> {
  const { socket } = daemon.home;
  const { server, stop } = apiServer(daemon, routes, log);
  await rm(socket, { force: true });
  await withSocketPath(socket, (path) => once(server.listen(path), "listening"));
  await chmod(socket, 0o600);
  return () => stop().then(() => rm(socket, { force: true }));
}

async function respond(call: Call, log: Logger, findRoute: () => Route): Promise<void> {
  const { request, response } = call;
  try {
    const json = await findRoute()(call);
    if (!response.headersSent) sendJson(response, 200, json);
  } catch (error) {
    const isExpected = error instanceof InputError || error instanceof UnavailableError || error instanceof ApiError;
    log[isExpected || response.destroyed ? "debug" : "warn"]({ cause: messageOf(error) }, "command failed");
    if (response.headersSent) return void response.destroy();
    const code = error instanceof ApiError || error instanceof InputError ? error.code : "unavailable";
    sendJson(response, ERROR_STATUS[code], { error: messageOf(error), code });
    request.resume();
  }
}

function routeFor({ request, response }: Call, routes: Routes, path: string): Route {
  const route = routes[`${request.method} ${path}`];
  if (route) return route;
  const methods = Object.keys(routes).flatMap((key) => (key.endsWith(` ${path}`) ? key.split(" ")[0]! : []));
  if (methods.length === 0) {
    throw new ApiError(
      "no-route",
      "the daemon has no such route; see /v1/openapi.json, or restart it after an upgrade",
    );
  }
  response.setHeader("allow", methods.join(", "));
  throw new ApiError("wrong-method", `${path} takes ${methods.join(" or ")}`);
}

function sendJson(response: ServerResponse, status: number, body: unknown): void {
  response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
}
