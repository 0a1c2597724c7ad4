// What the daemon tells of itself: the bodies of the HTTP API, which the command line prints as they are with --json.
import type { MediumHealth } from "../../hardware/link.ts";
import type { Keeping, Want } from "../../protocol/content/wants.ts";
import type { RemovalReason, Role } from "../../protocol/effects.ts";
import type { Explanation } from "../../protocol/policies/policy.ts";
import type { LinkStats } from "../peer-link.ts";

export interface ItemSummary {
  readonly id: string;
  readonly name: string;
  readonly version: number;
  readonly size: number;
}

export interface DatedItem extends ItemSummary {
  /** Since it was published, less any time for which the nodes that brought word of it were off. */
  readonly ageSeconds: number;
}

export interface ItemReport extends DatedItem {
  /** How much of the item is here, on its fullest shelf. */
  readonly fraction: number;
  /** No later version of the name is known here. */
  readonly newest: boolean;
  readonly heldAs: Role[];
  /** Why it is safe from eviction, if it is. */
  readonly keeping: Keeping[];
  /** The id of the key that signed it. */
  readonly publisher: string;
  /** The Merkle root in hex, which is the same for the same bytes. */
  readonly root: string;
  readonly utility: string | null;
  /** Why it is here, or is not, in a sentence. */
  readonly reason: string;
  /** What the policy makes of it. */
  readonly why: Explanation | null;
  /** The last time that any of it was dropped, if that was since the daemon started. */
  readonly removal: { reason: RemovalReason; secondsAgo: number; why: Explanation | null } | null;
}

export interface ItemFilter {
  /** An id, or part of a name in either case. */
  readonly search?: string;
  /** Only items of which something is held. */
  readonly here?: boolean;
  readonly offset?: number;
  readonly limit?: number;
}

export interface ItemList {
  readonly items: ItemReport[];
  /** How many match, on all pages. */
  readonly total: number;
}

/** The item's fields are null until the name has been heard of. */
export interface RequestReport {
  readonly target: string;
  readonly id: string | null;
  readonly name: string | null;
  readonly version: number | null;
  readonly size: number | null;
  readonly ageSeconds: number | null;
  readonly state: Want["state"];
  readonly keeping: Keeping;
  readonly fraction: number;
  readonly complete: boolean;
  /** A peer is sending it now. */
  readonly arriving: boolean;
  readonly peersInRange: number;
  /** The older version that a follower keeps whole until this one is. */
  readonly held: DatedItem | null;
}

export interface WhyReport {
  readonly target: string;
  /** Each version that is known, the newest first. */
  readonly items: ItemReport[];
  readonly request: RequestReport | null;
}

export interface SourceReport {
  /** A path, or a URL without its password and query. */
  readonly from: string;
  readonly secondsSinceChecked: number | null;
  /** Versions published since the daemon started. */
  readonly published: number;
  readonly problems: string[];
}

export interface StatusReport {
  readonly node: string;
  readonly name: string;
  readonly fleet: string;
  /** The version of driftcache that the daemon runs. */
  readonly release: string;
  readonly policy: string;
  readonly gateway: boolean;
  readonly mayPublish: boolean;
  readonly storedBytes: number;
  readonly bytesByRole: Record<Role, number>;
  /** Null if unlimited. */
  readonly quotaBytes: number | null;
  readonly items: number;
  readonly links: (LinkStats & { name: string | null })[];
  readonly radios: MediumHealth[];
  readonly requests: RequestReport[];
  /** More than the list holds, if a limit was asked for. */
  readonly requestCount: number;
  readonly sources: SourceReport[];
  readonly warnings: string[];
}

/** Contact figures are 0 or null for a node that was never met, and CIT figures null until its record arrives. */
export interface PeerReport {
  readonly node: string;
  readonly name: string | null;
  readonly inRange: boolean;
  readonly inCommunity: boolean;
  readonly revoked: boolean;
  readonly contacts: number;
  readonly contactsPerSecond: number;
  readonly meanBytesPerContact: number;
  readonly pareto: { scale: number; shape: number } | null;
  readonly secondsSinceSeen: number | null;
  readonly centrality: number | null;
  readonly boundBytes: number | null;
  readonly cachedItems: number | null;
}

export interface PeerList {
  readonly peers: PeerReport[];
  /** This node's own row of the table. */
  readonly own: Pick<PeerReport, "centrality" | "boundBytes">;
}

export interface ContactReport {
  readonly peer: string;
  readonly startedSecondsAgo: number;
  /** Null while it lasts. */
  readonly endedSecondsAgo: number | null;
  readonly bytesSent: number;
  readonly bytesReceived: number;
  /** What the peer has sent in the last few seconds. */
  readonly receiving: (ItemSummary & { fraction: number }) | null;
}

export interface ContactList {
  readonly contacts: ContactReport[];
  readonly uptimeSeconds: number;
}

export interface Access {
  /** Each opens the dashboard, and holds the token. */
  readonly links: string[];
  readonly url: string;
  readonly token: string;
  /** Allows only GET and HEAD. */
  readonly readToken: string;
}

export type NodeEvent =
  | { kind: "contactStarted" | "contactEnded" | "linkOpened" | "linkClosed"; peer: string }
  | { kind: "itemAdded"; item: ItemSummary }
  | { kind: "requested"; target: string; complete: boolean }
  | { kind: "progress"; item: ItemSummary; peer: string; fraction: number }
  | { kind: "completed"; item: ItemSummary; target: string }
  /** The API has sent the item's last byte to someone. */
  | { kind: "downloaded"; item: ItemSummary }
  /** Cancelled, collected, unpinned or removed by a user. */
  | { kind: "released"; target: string }
  | { kind: "removed"; item: ItemSummary; role: Role; reason: RemovalReason };
