import type { NodeId } from "../../protocol/ids.ts";

/** Twice the supervision timeout, so a link that drops and returns stays within one contact. */
export const SILENCE_MILLISECONDS = 4000;

export interface ContactListener {
  started(peer: NodeId): void;
  /** `inRangeMilliseconds` runs from the first to the last time that the peer was heard. */
  ended(peer: NodeId, inRangeMilliseconds: number): void;
}

/** Turns adverts and link traffic into stretches of being in range. It is handed the time. */
export class Contacts {
  readonly #listener: ContactListener;
  readonly #open = new Map<NodeId, { firstHeardAt: number; lastHeardAt: number }>();
  #sweptAt = -Infinity;

  constructor(listener: ContactListener) {
    this.#listener = listener;
  }

  heard(peer: NodeId, now: number): void {
    const contact = this.#open.get(peer);
    this.#open.set(peer, { firstHeardAt: contact?.firstHeardAt ?? now, lastHeardAt: now });
    if (contact === undefined) this.#listener.started(peer);
  }

  /** Ends the contacts that have gone quiet. Call it several times a second. A link's own timeout speaks for its peer. */
  sweep(now: number, linkedPeer: NodeId | undefined): void {
    // After a stall of this process, what it missed is still waiting to be read.
    const wasStalled = now - this.#sweptAt > SILENCE_MILLISECONDS / 4;
    this.#sweptAt = now;
    if (wasStalled) return;
    for (const [peer, { lastHeardAt }] of this.#open) {
      if (peer !== linkedPeer && now - lastHeardAt >= SILENCE_MILLISECONDS) this.#end(peer);
    }
  }

  endAll(): void {
    for (const peer of this.#open.keys()) this.#end(peer);
  }

  #end(peer: NodeId): void {
    const { firstHeardAt, lastHeardAt } = this.#open.get(peer)!;
    this.#open.delete(peer);
    this.#listener.ended(peer, lastHeardAt - firstHeardAt);
  }
}
