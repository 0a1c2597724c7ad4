import type { NodeId } from "../../protocol/ids.ts";

/*
 * Whom to dial next. It is handed the time and does no I/O.
 *
 * - Of two nodes, the one with the lower id dials.
 * - A peer is owed a link unless their last one ended idle and neither side has had news since it opened. News
 *   that came during a link may have missed it, so it counts.
 * - Only a peer whose latest advert is recent and connectable is dialled, so absent and busy peers cost nothing.
 * - A failure doubles the wait before the next try. Among the rest, whoever has waited longest goes first.
 */

export type LinkOutcome =
  | { readonly kind: "idle"; readonly ownNews: number; readonly peerNews: number }
  /** It worked, or was never tried: the peer went out of range or was taken by someone else. */
  | { readonly kind: "interrupted" }
  | { readonly kind: "failed" };

export interface Callee {
  readonly node: NodeId;
  readonly address: string;
}

interface Peer {
  address: string;
  news: number;
  connectableAt: number;
  settled?: { readonly ownNews: number; readonly peerNews: number } | undefined;
  waitingSince?: number | undefined;
  failures: number;
  notBefore: number;
}

export const FRESH_ADVERT_MILLISECONDS = 1000;
export const FIRST_BACK_OFF_MILLISECONDS = 200;
export const LONGEST_BACK_OFF_MILLISECONDS = 30_000;

export class Scheduler {
  readonly #node: NodeId;
  readonly #random: () => number;
  readonly #peers = new Map<NodeId, Peer>();

  constructor(node: NodeId, random: () => number = Math.random) {
    this.#node = node;
    this.#random = random;
  }

  heard({ node, address }: Callee, news: number, connectable: boolean, now: number): void {
    if (node <= this.#node) return;
    const latest = { address, news, connectableAt: connectable ? now : -Infinity };
    this.#peers.set(node, { failures: 0, notBefore: now, ...this.#peers.get(node), ...latest });
  }

  /** The contact is over, so the next one starts afresh. */
  forget(node: NodeId): void {
    this.#peers.delete(node);
  }

  /** Call it while busy too: it notes when each peer's wait began. */
  next(ownNews: number, now: number): Callee | undefined {
    let best: (Callee & { waitingSince: number }) | undefined;
    for (const [node, peer] of this.#peers) {
      if (peer.settled?.ownNews === ownNews && peer.settled.peerNews === peer.news) continue;
      const waitingSince = (peer.waitingSince ??= now);
      if (now < peer.notBefore || now - peer.connectableAt > FRESH_ADVERT_MILLISECONDS) continue;
      if (best === undefined || waitingSince < best.waitingSince) best = { node, address: peer.address, waitingSince };
    }
    return best && { node: best.node, address: best.address };
  }

  ended(node: NodeId, outcome: LinkOutcome, now: number): void {
    const peer = this.#peers.get(node);
    if (peer === undefined) return;
    peer.waitingSince = undefined;
    peer.connectableAt = -Infinity;
    peer.settled = outcome.kind === "idle" ? outcome : undefined;
    // The greeting is newer than any advert from before the link.
    if (outcome.kind === "idle") peer.news = outcome.peerNews;
    peer.failures = outcome.kind === "failed" ? peer.failures + 1 : 0;
    const backOff = Math.min(FIRST_BACK_OFF_MILLISECONDS * 2 ** (peer.failures - 1), LONGEST_BACK_OFF_MILLISECONDS);
    peer.notBefore = outcome.kind === "idle" ? now : now + backOff * (0.5 + this.#random());
  }
}
