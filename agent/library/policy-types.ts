// What a policy from outside the package may rely on: a part of protocol/policies/policy.ts that does not change.
// Items, shelves and requests are the node's own objects. Hand back the ones that you were given, never copies.

export interface Item {
  readonly id: string;
  readonly name: string;
  readonly version: number;
  readonly size: number;
  /** The independent packets that make it whole, and the bytes of each. */
  readonly symbols: number;
  readonly symbolBytes: number;
}

/** The packets held of one item for one purpose. What is `kept` belongs to the node's user. */
export interface Shelf {
  readonly item: Item;
  readonly role: "kept" | "transit" | "cache";
  /** Independent packets. */
  readonly rank: number;
  readonly isWhole: boolean;
  /** When a packet was last added or sent. */
  readonly usedAt: number;
}

export interface PeerRequest {
  readonly id: string;
  readonly requester: string;
  /** A name or an id. */
  readonly target: string;
}

export interface Meetings {
  readonly peer: string;
  readonly inRange: boolean;
  readonly contacts: number;
  readonly contactsPerSecond: number;
  readonly meanBytesPerContact: number;
  readonly secondsSinceSeen: number;
}

/** Before the event `started`, read only `settings`, `now` and `random`. */
export interface NodeView {
  readonly settings: {
    readonly id: string;
    readonly gateway: boolean;
    readonly quotaBytes: number;
    readonly deadlineSeconds: number;
  };
  /** Seconds that this node has been running, over all its restarts. It means nothing to another node. */
  readonly now: number;
  /** In [0, 1). A replay's seed repeats it. */
  random(): number;
  readonly catalogue: {
    items(): Item[];
    /** The item with this id, or else the newest version with this name. */
    resolve(target: string): Item | undefined;
    isNewest(item: Item): boolean;
    /** Seconds since it was published. */
    ageOf(item: Item): number;
  };
  readonly shelves: { all(): Shelf[]; of(item: Item): Shelf[] };
  readonly requests: { openFor(item: Item): PeerRequest[]; secondsLeft(request: PeerRequest): number };
  readonly quota: { readonly freeBytes: number; readonly keepableBytes: number };
  readonly history: { peers(): Meetings[]; of(peer: string): Meetings | undefined };
}

/** Later versions may add kinds. */
export type PolicyEvent =
  | { kind: "started" }
  | { kind: "woken"; key: string }
  | { kind: "contactStarted" | "contactEnded" | "linkOpened" | "linkClosed"; peer: string }
  /** Offers are about to be made. `isKin`: the peer runs this policy too. */
  | { kind: "inStep"; peer: string; isKin: boolean }
  /** From the peer's policy, which may be any: skip a topic that you do not know. Copy a body that you keep. */
  | { kind: "told"; peer: string; topic: string; body: Uint8Array }
  | { kind: "itemAdded"; item: Item }
  | { kind: "requested"; request: PeerRequest }
  | { kind: "whole"; shelf: Shelf }
  | { kind: "removed"; item: Item; packets: number; reason: string };

export type Decision =
  /** A topic carries its own version, as in "mine/1". With no open link, nothing is sent. */
  | { kind: "tell"; peer: string; topic: string; body: Uint8Array }
  /** What is kept stays. */
  | { kind: "drop"; shelf: Shelf; reason: "expired" | "surplus" }
  /** Asks for `woken` at a time, in place of any with that key; with no time, cancels it. A restart cancels all. */
  | { kind: "wake"; key: string; at: number | undefined }
  /** Asks for `offers` again, on every link or on one. */
  | { kind: "reconsider"; item: Item; peer?: string }
  /** Peers in range are worth another link. */
  | { kind: "news" };

export interface Offer {
  readonly from: Shelf;
  /** What the peer is to be. */
  readonly role: "requester" | "relay" | "cache";
  /** A whole number, from `PRIORITY[role]` to 19,999 more. The lowest crosses the link first. */
  readonly priority: number;
  /** `coded` is best where nodes hold parts of items, and `systematic` is cheaper to decode. */
  readonly sending: "coded" | "systematic";
  /** Up to 64 bytes for the peer's policy, if it is this one. */
  readonly note?: Uint8Array;
}

export interface IncomingOffer {
  readonly item: Item;
  readonly role: Offer["role"];
  /** The packets that the peer holds. */
  readonly rank: number;
  readonly note: Uint8Array | undefined;
}

export interface Admission {
  readonly purpose: { readonly role: "transit" | "cache" };
  /** The rank at which the shelf is full. */
  readonly capacityPackets: number;
  /** Whether a full shelf folds further packets into those it has. */
  readonly mixes: boolean;
}

export interface Policy {
  /** Whether this node's own request draws on all that it holds of the item, and leaves the item as cache. */
  readonly reusesCopies: boolean;
  onEvent(event: PolicyEvent): readonly Decision[];
  /** What to offer a peer of an item. Asked again whenever anything about the item changes. */
  offers(peer: string, item: Item): readonly Offer[];
  /** Whether to be the relay or cache that a peer proposes. Asked again as packets arrive. */
  admit(peer: string, offer: IncomingOffer): Admission | undefined;
  /** The shelf to evict from, for a packet that would have `role`. Undefined refuses the packet, unless it is kept. */
  victim(evictable: readonly Shelf[], role: Shelf["role"], item: Item | undefined): Shelf | undefined;
  /** For `why` and the dashboard. It must change nothing. */
  explain?(item: Item): { summary: string; terms: Record<string, number> } | undefined;
  /** Stored after events, and handed back after a restart. Undefined leaves what was last stored. */
  saveState?(): Uint8Array | undefined;
}
