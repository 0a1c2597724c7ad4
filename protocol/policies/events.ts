import type { Manifest } from "../content/manifest.ts";
import type { Request } from "../content/requests.ts";
import type { RemovalReason, Role } from "../effects.ts";
import type { NodeId } from "../ids.ts";
import type { Shelf } from "../storage/shelf.ts";
import type { IncomingOffer, Offer } from "./offer.ts";

type ContactEvent =
  | { kind: "contactStarted" | "contactEnded" | "linkOpened" | "linkClosed"; peer: NodeId }
  /** The metadata exchange is over, and offers are about to be made. `isKin`: the peer's policy is of this family. */
  | { kind: "inStep"; peer: NodeId; isKin: boolean }
  /**
   * From the peer's policy, which may be any: over the link, or to all in range. Skip a topic that you do not know.
   * Throwing a ProtocolError at a `told` closes the link. Copy a body that is kept.
   */
  | { kind: "told" | "overheard"; peer: NodeId; topic: string; body: Uint8Array };

type TransferEvent =
  | { kind: "sent"; peer: NodeId; offer: Offer; generation: number; packets: number }
  /** `packets` counts those that were taken. */
  | { kind: "received"; peer: NodeId; offer: IncomingOffer; generation: number; packets: number }
  /**
   * The peer wants no more of an offer. `exhausted`: it would take more, but holds all that the offer can give.
   * `whole`: it has every packet of the item now.
   */
  | { kind: "offerEnded"; peer: NodeId; offer: Offer; outcome: "declined" | "exhausted" | "whole" };

/** These come once the node has finished the change, so the view may already show later ones. */
type ContentEvent =
  | { kind: "itemAdded"; item: Manifest }
  /** The node has begun to keep the item for its user. `wasWhole`: it needed nothing from anyone. */
  | { kind: "wanted"; item: Manifest; wasWhole: boolean }
  /** It no longer does. If the policy reuses copies, what was kept is cache now. */
  | { kind: "unwanted"; item: Manifest; reason: RemovalReason }
  /** The last generation has matched its hash. */
  | { kind: "whole"; shelf: Shelf }
  | { kind: "removed"; item: Manifest; role: Role; packets: number; reason: RemovalReason }
  /** A node, perhaps this one, has asked for something. A renewal does not count. */
  | { kind: "requested"; request: Request }
  /** An open request has come to mean another version. */
  | { kind: "requestMoved"; request: Request };

export type PolicyEvent =
  ContactEvent | TransferEvent | ContentEvent | { kind: "started" } | { kind: "woken"; key: string };

export type Decision =
  /** A topic carries its own version, as in "prophet/1". With no open link, nothing is sent. */
  | { kind: "tell"; peer: NodeId; topic: string; body: Uint8Array }
  | { kind: "broadcast"; topic: string; body: Uint8Array }
  /** Kept data is not the policy's, and stays. */
  | { kind: "drop"; shelf: Shelf; reason: RemovalReason }
  /** Asks for `woken` at a time, in place of any with that key; with no time, cancels it. A restart cancels all. */
  | { kind: "wake"; key: string; at: number | undefined }
  /** Asks for `offers` again on every link, or on one. With `isRenewed`, those that peers have ended are made anew. */
  | { kind: "reconsider"; item: Manifest; peer?: NodeId; isRenewed?: boolean }
  /** Peers in range are worth another link. */
  | { kind: "news" };
