import { paddedBytes } from "../../content/layout.ts";
import type { Manifest } from "../../content/manifest.ts";
import type { NodeId } from "../../ids.ts";
import type { Shelf } from "../../storage/shelf.ts";
import type { Decision, NodeView, Offer } from "../policy.ts";

/**
 * An item too large for this node goes a part at a time, and each part must make room for the next. It goes once the
 * requester has drawn on it or any peer has all of it; or, if a smaller carrier has drawn on it, after a deadline.
 */
export class Ferrying {
  readonly #view: NodeView;
  readonly #firstSentAt = new WeakMap<Shelf, number>();
  /** When a part was last handed to each peer. */
  readonly #handedAt = new WeakMap<Manifest, Map<NodeId, number>>();

  constructor(view: NodeView) {
    this.#view = view;
  }

  onSent(shelf: Shelf): void {
    if (this.#isPart(shelf) && !this.#firstSentAt.has(shelf)) this.#firstSentAt.set(shelf, this.#view.now);
  }

  onOfferEnded(peer: NodeId, { from: shelf, role }: Offer, isExhausted: boolean): Decision[] {
    const { now, settings } = this.#view;
    const sentSeconds = now - (this.#firstSentAt.get(shelf) ?? Infinity);
    const isSpent = isExhausted || sentSeconds >= (role === "requester" ? 0 : settings.deadlineSeconds);
    if (!isSpent || !this.#isPart(shelf)) return [];
    this.#handedAt.set(shelf.item, (this.#handedAt.get(shelf.item) ?? new Map<NodeId, number>()).set(peer, now));
    return [{ kind: "drop", shelf, reason: "handed-over" }];
  }

  /** Packets taken from a peer that was handed a part would fill the room that the next part needs. */
  wouldGoBack(peer: NodeId, item: Manifest): boolean {
    const { now, settings } = this.#view;
    return now < (this.#handedAt.get(item)?.get(peer) ?? -Infinity) + settings.deadlineSeconds;
  }

  #isPart({ item, role, rank }: Shelf): boolean {
    return role === "cache" && rank < item.symbols && paddedBytes(item) > this.#view.quota.keepableBytes;
  }
}
