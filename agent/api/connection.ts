// How a client reaches a daemon, and what its failures mean.
import { request, type IncomingMessage, type RequestOptions } from "node:http";
import type { Readable } from "node:stream";
import { json } from "node:stream/consumers";
import { withSocketPath } from "../../hardware/unix-path.ts";
import { InputError, UnavailableError, codeOf, messageOf } from "../../protocol/errors.ts";
import type { ErrorCode } from "./call.ts";

export class NoDaemonError extends UnavailableError {
  override readonly code = "no-daemon";
}

class NotWholeError extends UnavailableError {
  override readonly code = "not-whole";
}

/** A home's control socket, or a daemon's HTTP port. */
export type Endpoint =
  { readonly directory: string; readonly socket: string } | { readonly url: string; readonly token: string };

export type Query = Record<string, string | number | boolean | undefined>;

export interface Sending {
  readonly body?: Readable;
  readonly signal?: AbortSignal | undefined;
}

export async function callDaemon(
  endpoint: Endpoint,
  route: string,
  query: Query = {},
  { body, signal }: Sending = {},
): Promise<IncomingMessage> {
  const [method, pathname] = route.split(" ");
  const given = Object.entries(query).flatMap(([key, value]) => (value === undefined ? [] : [[key, String(value)]]));
  const path = `${pathname}?${new URLSearchParams(given as [string, string][]).toString()}`;
  const send = (options: RequestOptions, url = "http://localhost"): Promise<IncomingMessage> =>
    new Promise((resolve, reject) => {
      const call = request(url, { ...options, method, path, signal }, resolve).on("error", reject);
      if (!body) return void call.end();
      body.on("error", (error) => call.destroy(error instanceof InputError ? error : unreadable(error)));
      body.pipe(call);
    });
  const sent =
    "socket" in endpoint
      ? withSocketPath(endpoint.socket, (socketPath) => send({ socketPath }))
      : send({ headers: { authorization: `Bearer ${endpoint.token}` } }, endpoint.url);
  const response = await sent.catch((error: unknown) => {
    body?.destroy();
    signal?.throwIfAborted();
    throw error instanceof InputError ? error : unreachable(endpoint, error);
  });
  if (response.statusCode === 200) return response;
  const { error, code } = await bodyOf<{ error: string; code: ErrorCode }>(endpoint, response);
  // The rest of an upload that was refused is not worth sending.
  body?.destroy();
  if (body) response.socket?.destroy();
  throw refusal(code, error);
}

function refusal(code: ErrorCode, message: string): Error {
  switch (code) {
    case "bad-input":
    case "not-allowed":
    case "not-found":
    case "no-room":
      return new InputError(message, code);
    case "unauthorized":
    case "forbidden":
      return new InputError(message, "not-allowed");
    case "not-whole":
      return new NotWholeError(message);
    default:
      return new UnavailableError(message);
  }
}

export async function bodyOf<T>(endpoint: Endpoint, response: IncomingMessage): Promise<T> {
  return (await json(response).catch((error: unknown) => Promise.reject(unreachable(endpoint, error)))) as T;
}

export function unreachable(endpoint: Endpoint, error: unknown): Error {
  const place = "socket" in endpoint ? `in ${endpoint.directory}` : `at ${endpoint.url}`;
  switch (codeOf(error)) {
    case "ENOENT":
    case "ENOTDIR":
    case "ECONNREFUSED":
      return new NoDaemonError(`no daemon is running ${place}; start one with driftcache run`);
    case "EACCES":
      return new UnavailableError(`no permission to reach the daemon ${place}; run as the user who owns it`);
    default:
      return new NoDaemonError(`the daemon ${place} went away (${messageOf(error)}); start it and try again`);
  }
}

function unreadable(error: Error): InputError {
  return new InputError(`cannot read the content (${error.message}); try again`);
}
