import type { Manifest } from "../content/manifest.ts";
import type { Requests } from "../content/requests.ts";
import type { RemovalReason, Role } from "../effects.ts";
import type { NodeId, RequestId } from "../ids.ts";
import type { Runtime } from "../runtime.ts";
import type { Cit } from "../social/cit.ts";
import type { Purpose, Shelf } from "../storage/shelf.ts";
import type { Shelves } from "../storage/shelves.ts";

/** All that a policy may know: what this node holds, and what has reached it over a link. */
export interface NodeView extends Pick<Runtime, "settings" | "random" | "now"> {
  readonly shelves: Pick<Shelves, "all" | "of" | "find">;
  readonly requests: Pick<Requests, "openFor" | "requesters">;
  readonly quota: { /** What kept items leave of the quota. */ readonly keepableBytes: number };
  readonly cit: Pick<Cit, "own" | "community" | "record" | "revision">;
}

/** What the receiver of some packets is to be. */
export type ReceiverRole = "requester" | "relay" | "cache";

/** The bands in which data crosses a link, lowest first, in both directions together. */
export const PRIORITY: Record<ReceiverRole, number> = { requester: 0, relay: 20_000, cache: 40_000 };
export const PRIORITY_BAND = 19_999;

export interface Offer {
  readonly from: Shelf;
  readonly role: ReceiverRole;
  /** The request that a relay would carry the packets for. */
  readonly request?: RequestId;
  readonly priority: number;
  /** Fragments go as they are: those that the receiver lacks, or, blind, any. */
  readonly sending: "coded" | "fragments" | "blind";
  /** The sender gives up a packet for each one that the receiver has stored. */
  readonly handover?: boolean;
}

export interface IncomingOffer {
  readonly item: Manifest;
  readonly role: ReceiverRole;
  readonly request: RequestId | undefined;
}

export interface Admission {
  readonly purpose: Purpose;
  /** The rank at which the shelf is full. */
  readonly capacityPackets: number;
  /** Whether a full shelf folds further packets into those it has. */
  readonly mixes: boolean;
}

export type PolicyEvent =
  | { kind: "contactStarted" | "contactEnded" | "linkOpened"; peer: NodeId }
  /** The metadata exchange is over, and offers are about to be made. */
  | { kind: "inStep"; peer: NodeId }
  /** The peer holds all that an offer can give. */
  | { kind: "exhausted"; peer: NodeId; offer: Offer }
  /** From the peer's policy, which may be any. Skip a topic that you do not know. */
  | { kind: "told"; peer: NodeId; topic: string; body: Uint8Array };

export type Decision =
  /** A topic carries its own version, as in "prophet/1". */
  | { kind: "tell"; peer: NodeId; topic: string; body: Uint8Array }
  | { kind: "drop"; shelf: Shelf; reason: RemovalReason };

/** Policies only decide. The node moves, stores and removes the packets, and serves its own requests. */
export interface Policy {
  /** Whether this node's own request draws on all that it holds of the item, and leaves the item as cache. */
  readonly reusesCopies: boolean;
  onEvent(event: PolicyEvent): readonly Decision[];
  /** What to offer a peer of an item. Asked again whenever anything about the item changes. */
  offers(peer: NodeId, item: Manifest): readonly Offer[];
  /** Whether to act as the relay or cache that a peer proposes. Asked for every packet. */
  admit(peer: NodeId, offer: IncomingOffer): Admission | undefined;
  /** Whether also to keep a packet that came for this node's own request, or for one that it relays. */
  admitPassing(item: Manifest, role: Exclude<Role, "cache">): Admission | undefined;
  /** The shelf to evict from, for a packet that would have `role`. Undefined refuses the packet, unless it is kept. */
  victim(evictable: readonly Shelf[], role: Role, item: Manifest | undefined): Shelf | undefined;
  /** Stored after events, and handed to the factory after a restart. */
  saveState(): Uint8Array;
}

export interface PolicyFactory {
  /** Policies that can read each other's saved state share this name. */
  readonly stateName: string;
  create(view: NodeView, savedState: Uint8Array | undefined): Policy;
}
