import { InputError } from "../../protocol/errors.ts";
import { Client } from "../api/client.ts";
import type { DatedItem, ItemFilter, ItemList, ItemSummary, NodeEvent, PeerList } from "../api/types.ts";
import type { RequestReport, StatusReport, WhyReport } from "../api/types.ts";
import { homeAt } from "../daemon/home.ts";
import { handleOf } from "./client-handle.ts";

export interface Delivery extends DatedItem {
  readonly bytes: Uint8Array;
}

export interface WaitOptions {
  /** Ends the wait, but not the request. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (request: RequestReport) => void;
}

/** A running node. A target is an item's name or id. */
export interface NodeHandle {
  /** Makes the next version of a name. Text is published as UTF-8. */
  publish(
    name: string,
    content: string | Uint8Array | AsyncIterable<Uint8Array>,
    options?: { utility?: string },
  ): Promise<ItemSummary>;
  /** Asks the fleet, and waits for the newest version known, through restarts of the daemon too. */
  get(target: string, options?: WaitOptions): Promise<Delivery>;
  /** Each version as it becomes whole here, until the signal or `cancel`. Only `cancel` stops the node following. */
  follow(name: string, options?: WaitOptions): AsyncIterable<Delivery>;
  /** Asks the fleet, and does not wait. */
  request(target: string): Promise<RequestReport>;
  /** The bytes of an item that is whole here, for one too large to hold in memory. */
  read(target: string): Promise<AsyncIterable<Uint8Array>>;
  cancel(target: string): Promise<void>;
  pin(target: string): Promise<RequestReport>;
  unpin(target: string): Promise<void>;
  remove(target: string): Promise<void>;
  status(): Promise<StatusReport>;
  items(filter?: ItemFilter): Promise<ItemList>;
  peers(): Promise<PeerList>;
  why(target: string): Promise<WhyReport>;
  /** Everything from the moment that this resolves. */
  events(options?: { signal?: AbortSignal }): Promise<AsyncIterable<NodeEvent>>;
}

/** To the daemon of a home, by default the command line's; or to a daemon's HTTP port. */
export function connect(where: { home?: string } | { url: string; token: string } = {}): NodeHandle {
  if ("url" in where && !(URL.canParse(where.url) && new URL(where.url).protocol === "http:")) {
    throw new InputError(`${JSON.stringify(where.url)} is not a daemon's URL; write it like http://127.0.0.1:8080`);
  }
  return handleOf(new Client("url" in where ? where : homeAt(where.home)));
}
