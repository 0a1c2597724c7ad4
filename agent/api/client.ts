import { request, type IncomingMessage } from "node:http";
import type { Readable } from "node:stream";
import { json } from "node:stream/consumers";
import { withSocketPath } from "../../hardware/unix-path.ts";
import { InputError, UnavailableError, codeOf, messageOf } from "../../protocol/errors.ts";
import type { Home } from "../daemon/home.ts";
import type { Revocation, Withdrawal } from "./decrees.ts";
import type { ItemReport, ItemSummary, PeerReport, RequestReport, StatusReport } from "./reports.ts";

export class NoDaemonError extends UnavailableError {}

type Query = Record<string, string>;

/** Talks to the daemon of one home. */
export class Client {
  readonly #home: Home;

  constructor(home: Home) {
    this.#home = home;
  }

  status(): Promise<StatusReport> {
    return this.#json("GET", "/status");
  }

  items(): Promise<{ items: ItemReport[] }> {
    return this.#json("GET", "/items");
  }

  peers(): Promise<{ peers: PeerReport[] }> {
    return this.#json("GET", "/peers");
  }

  publish(name: string, size: number, content: Readable): Promise<ItemSummary> {
    return this.#json("POST", "/items", { name, size: String(size) }, content);
  }

  request(target: string): Promise<RequestReport> {
    return this.#json("POST", "/requests", { target });
  }

  /** Null if nothing is asked for under that target. */
  progress(target: string): Promise<RequestReport | null> {
    return this.#json("GET", "/requests", { target });
  }

  withdraw(target: string): Promise<Withdrawal> {
    return this.#json("POST", "/withdrawals", { target });
  }

  revoke(id: string): Promise<Revocation> {
    return this.#json("POST", "/revocations", { id });
  }

  content(id: string): Promise<Readable> {
    return this.#call("GET", "/content", { id });
  }

  async collected(target: string): Promise<void> {
    await this.#json("POST", "/collected", { target });
  }

  async #json<T>(method: string, path: string, query: Query = {}, body?: Readable): Promise<T> {
    const response = await this.#call(method, path, query, body);
    return (await json(response).catch((error: unknown) => Promise.reject(this.#unreachable(error)))) as T;
  }

  async #call(method: string, route: string, query: Query, body?: Readable): Promise<IncomingMessage> {
    const path = `${route}?${new URLSearchParams(query).toString()}`;
    const send = (socketPath: string): Promise<IncomingMessage> =>
      new Promise((resolve, reject) => {
        const call = request({ socketPath, method, path }, resolve).on("error", reject);
        if (!body) return void call.end();
        body.on("error", (error) => call.destroy(new InputError(`cannot read the file (${error.message}); try again`)));
        body.pipe(call);
      });
    const response = await withSocketPath(this.#home.socket, send).catch((error: unknown) => {
      throw error instanceof InputError ? error : this.#unreachable(error);
    });
    if (response.statusCode === 200) return response;
    const { error } = (await json(response)) as { error: string };
    // The rest of an upload that was refused is not worth sending.
    body?.destroy();
    response.socket?.destroy();
    throw response.statusCode === 400 ? new InputError(error) : new UnavailableError(error);
  }

  #unreachable(error: unknown): Error {
    const { directory } = this.#home;
    switch (codeOf(error)) {
      case "ENOENT":
      case "ENOTDIR":
      case "ECONNREFUSED":
        return new NoDaemonError(`no daemon is running in ${directory}; start one with driftcache run`);
      case "EACCES":
        return new UnavailableError(`no permission to reach the daemon in ${directory}; run as the user who owns it`);
      default:
        return new NoDaemonError(`the daemon in ${directory} went away (${messageOf(error)}); start it and try again`);
    }
  }
}
