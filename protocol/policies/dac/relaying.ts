import type { NodeId } from "../../ids.ts";
import { Prophet, predictabilityIn, prophetStateCodec, type ProphetSettings } from "../../social/prophet.ts";
import { decode, encode } from "../../wire/codec.ts";
import type { Decision, NodeView } from "../policy.ts";

export const PROPHET_TOPIC = "prophet/1";

interface Meeting {
  ours?: Uint8Array;
  theirs?: Uint8Array;
}

/** PRoPHET over a contact: swaps predictabilities, and says whether the peer is the better carrier. */
export class Relaying {
  readonly #view: NodeView;
  readonly #prophet: Prophet;
  readonly #meetings = new Map<NodeId, Meeting>();

  constructor(view: NodeView, settings: ProphetSettings, savedState: Uint8Array | undefined) {
    this.#view = view;
    this.#prophet = new Prophet(view.settings.id, settings, savedState && decode(prophetStateCodec, savedState));
  }

  saveState(): Uint8Array {
    return encode(prophetStateCodec, this.#prophet.state);
  }

  onContactStarted(peer: NodeId): void {
    this.#prophet.onEncounter(peer, this.#view.now);
    this.#meetings.set(peer, {});
  }

  onContactEnded(peer: NodeId): void {
    this.#meetings.delete(peer);
  }

  onLinkOpened(peer: NodeId): Decision {
    const body = this.#prophet.vector(this.#view.now, () => this.#view.requests.requesters());
    const meeting = this.#meetings.get(peer);
    if (meeting) meeting.ours = body;
    return { kind: "tell", peer, topic: PROPHET_TOPIC, body };
  }

  onVector(peer: NodeId, vector: Uint8Array): void {
    const meeting = this.#meetings.get(peer);
    if (!meeting) return;
    // Once for each contact, however often its link returns.
    if (!meeting.theirs) this.#prophet.onVector(peer, vector, this.#view.now);
    meeting.theirs = vector;
  }

  /**
   * The peer's predictability for a destination, if it beats ours. The two vectors are compared as they were sent:
   * after transitivity each node would have been raised by the other, and think itself the better carrier.
   */
  betterPredictability(peer: NodeId, destination: NodeId): number | undefined {
    const { ours, theirs } = this.#meetings.get(peer) ?? {};
    if (!ours || !theirs) return undefined;
    const predictability = predictabilityIn(theirs, destination);
    return predictability > predictabilityIn(ours, destination) ? predictability : undefined;
  }
}
