import type { Readable } from "node:stream";
import { InputError } from "../../protocol/errors.ts";
import { bodyOf, callDaemon, unreachable } from "./connection.ts";
import type { Endpoint, Query, Sending } from "./connection.ts";
import type { Revocation, Withdrawal } from "./decrees.ts";
import type { Access, ItemFilter, ItemList, ItemSummary, NodeEvent, PeerList } from "./types.ts";
import type { RequestReport, StatusReport, WhyReport } from "./types.ts";

export { NoDaemonError } from "./connection.ts";

/** A method for each route of one daemon. */
export class Client {
  readonly #endpoint: Endpoint;

  constructor(endpoint: Endpoint) {
    this.#endpoint = endpoint;
  }

  /** `limit` is on the requests listed. */
  status(limit?: number): Promise<StatusReport> {
    return this.#json("GET /v1/status", { limit });
  }

  items(filter: ItemFilter = {}): Promise<ItemList> {
    return this.#json("GET /v1/items", { ...filter });
  }

  peers(): Promise<PeerList> {
    return this.#json("GET /v1/peers");
  }

  why(target: string): Promise<WhyReport> {
    return this.#json("GET /v1/why", { target });
  }

  access(): Promise<Access> {
    return this.#json("GET /v1/access");
  }

  /** With no size, the daemon puts the content in a file first. */
  publish(name: string, size: number | undefined, body: Readable, utility?: string): Promise<ItemSummary> {
    return this.#json("POST /v1/items", { name, size, utility }, { body });
  }

  request(target: string, follow = false): Promise<RequestReport> {
    return this.#json("POST /v1/requests", { target, follow });
  }

  /** Null if nothing is asked for under that target. */
  progress(target: string): Promise<RequestReport | null> {
    return this.#json<RequestReport>("GET /v1/requests", { target }).catch((error: unknown) =>
      error instanceof InputError && error.code === "not-found" ? null : Promise.reject(error),
    );
  }

  cancel(target: string): Promise<{ target: string; ended: string[] }> {
    return this.#json("DELETE /v1/requests", { target });
  }

  pin(target: string): Promise<RequestReport> {
    return this.#json("POST /v1/pins", { target });
  }

  unpin(target: string): Promise<{ target: string; ended: string[] }> {
    return this.#json("DELETE /v1/pins", { target });
  }

  remove(target: string): Promise<{ target: string; freedBytes: number }> {
    return this.#json("DELETE /v1/items", { target });
  }

  withdraw(target: string): Promise<Withdrawal> {
    return this.#json("POST /v1/withdrawals", { target });
  }

  revoke(id: string): Promise<Revocation> {
    return this.#json("POST /v1/revocations", { id });
  }

  content(target: string): Promise<Readable> {
    return callDaemon(this.#endpoint, "GET /v1/content", { target });
  }

  async collected(target: string): Promise<void> {
    await this.#json("POST /v1/collected", { target });
  }

  /** Resolves once the daemon is listening, so that no later event is missed. */
  async events(signal?: AbortSignal): Promise<AsyncIterable<NodeEvent>> {
    const endpoint = this.#endpoint;
    const response = await callDaemon(endpoint, "GET /v1/events", {}, { signal });
    return (async function* () {
      let rest = "";
      try {
        for await (const text of response.setEncoding("utf8") as AsyncIterable<string>) {
          const lines = (rest + text).split("\n");
          rest = lines.pop()!;
          for (const line of lines) if (line.startsWith("data: ")) yield JSON.parse(line.slice(6)) as NodeEvent;
        }
      } catch (error) {
        if (!signal?.aborted) throw unreachable(endpoint, error);
      }
    })();
  }

  async #json<T>(route: string, query?: Query, sending?: Sending): Promise<T> {
    return bodyOf(this.#endpoint, await callDaemon(this.#endpoint, route, query, sending));
  }
}
