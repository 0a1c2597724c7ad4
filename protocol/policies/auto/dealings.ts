import type { Manifest } from "../../content/manifest.ts";
import type { ItemId, NodeId } from "../../ids.ts";
import { decode, encode } from "../../wire/codec.ts";
import type { Decision, NodeView, PolicyEvent } from "../policy.ts";
import type { Ferrying } from "./ferrying.ts";
import type { Inventory } from "./inventory.ts";
import type { Listing } from "./listings.ts";
import {
  CHANGES_TOPIC,
  MARKS_TOPIC,
  MAX_TAKEN_ITEMS,
  TAKE_TOPIC,
  changesCodec,
  marksCodec,
  takeCodec,
} from "./messages.ts";
import type { Changes, Marks, Take } from "./messages.ts";
import type { Neighbourhood } from "./neighbourhood.ts";
import type { Shopping } from "./shopping.ts";

/** A link that stays open, as on a LAN, is looked at again after something changes, once it has been quiet this long. */
const LOOK_AGAIN_SECONDS = 5;
/** Worths change with time, and a transfer can be cut short, so all is asked for afresh after this much of a deadline. */
const AFRESH_DEADLINES = 1 / 4;
const NOTHING: readonly Decision[] = [];

/** One open link. */
interface Dealing {
  /** Whether the peer's inventory, and the catalogue, are known as they are now. */
  isCurrent: boolean;
  isInStep: boolean;
  /** How far the peer has been told of our inventory. */
  toldEpoch: number;
  toldVersion: number | undefined;
  /** What we have asked for, and whether the peer will say when it is done with that. */
  readonly tried: Set<Listing>;
  isAwaited: boolean;
  /** What the peer has asked for, with priorities, and whether it has more to ask. */
  readonly asked: Map<ItemId, number>;
  hasMore: boolean;
  busyAt: number;
}

/** The conversation of messages.ts, on every open link. */
export class Dealings {
  readonly #view: NodeView;
  readonly #inventory: Inventory;
  readonly #neighbourhood: Neighbourhood;
  readonly #shopping: Shopping;
  readonly #ferrying: Ferrying;
  readonly #byPeer = new Map<NodeId, Dealing>();
  #isWakeSet = false;

  constructor(
    view: NodeView,
    inventory: Inventory,
    neighbourhood: Neighbourhood,
    shopping: Shopping,
    ferrying: Ferrying,
  ) {
    this.#view = view;
    this.#inventory = inventory;
    this.#neighbourhood = neighbourhood;
    this.#shopping = shopping;
    this.#ferrying = ferrying;
  }

  priorityAskedBy(peer: NodeId, item: Manifest): number | undefined {
    return this.#byPeer.get(peer)?.asked.get(item.id);
  }

  askedBy(peer: NodeId): Manifest[] {
    const asked = this.#byPeer.get(peer)?.asked;
    return asked?.size ? [...asked.keys()].flatMap((id) => this.#view.catalogue.get(id) ?? []) : [];
  }

  lookAgainSoon(): readonly Decision[] {
    if (this.#isWakeSet || this.#byPeer.size === 0) return NOTHING;
    this.#isWakeSet = true;
    return [{ kind: "wake", key: "deal", at: this.#view.now + LOOK_AGAIN_SECONDS }];
  }

  onOfferEnded(peer: NodeId, item: Manifest): readonly Decision[] {
    const dealing = this.#byPeer.get(peer);
    return dealing?.asked.delete(item.id)
      ? [{ kind: "reconsider", item, peer }, ...this.#promptIfDone(peer, dealing)]
      : NOTHING;
  }

  onEvent(event: PolicyEvent): readonly Decision[] {
    switch (event.kind) {
      case "linkOpened": {
        const dealing = {
          isCurrent: false,
          isInStep: false,
          toldEpoch: 0,
          toldVersion: undefined,
          tried: new Set<Listing>(),
          isAwaited: false,
          asked: new Map<ItemId, number>(),
          hasMore: false,
          busyAt: -Infinity,
        };
        this.#byPeer.set(event.peer, dealing);
        return [this.#marksFor(event.peer), ...(this.#byPeer.size === 1 ? [this.#afreshLater()] : [])];
      }
      case "linkClosed":
        this.#byPeer.delete(event.peer);
        if (this.#byPeer.size > 0) return NOTHING;
        this.#neighbourhood.tidy();
        this.#isWakeSet = false;
        return ["deal", "afresh"].map((key) => ({ kind: "wake", key, at: undefined }));
      case "inStep": {
        const dealing = this.#byPeer.get(event.peer);
        if (dealing) dealing.isInStep = true;
        return dealing ? this.#take(event.peer, dealing) : NOTHING;
      }
      case "sent":
      case "received": {
        const dealing = this.#byPeer.get(event.peer);
        if (dealing) dealing.busyAt = this.#view.now;
        return NOTHING;
      }
      case "told":
        return this.#onTold(event.peer, event.topic, event.body);
      case "woken":
        if (event.key === "afresh") return this.#startAfresh();
        this.#isWakeSet = false;
        if ([...this.#byPeer.values()].every(({ isInStep }) => isInStep)) this.#neighbourhood.tidy();
        return [...this.#byPeer].flatMap(([peer, dealing]) => this.#lookAgain(peer, dealing));
      default:
        return NOTHING;
    }
  }

  #onTold(peer: NodeId, topic: string, body: Uint8Array): readonly Decision[] {
    const dealing = this.#byPeer.get(peer);
    if (!dealing) return NOTHING;
    if (topic === MARKS_TOPIC) return this.#onMarks(peer, dealing, decode(marksCodec, body));
    if (topic === CHANGES_TOPIC) return this.#onChanges(peer, dealing, decode(changesCodec, body));
    return topic === TAKE_TOPIC ? this.#onTake(peer, dealing, decode(takeCodec, body)) : NOTHING;
  }

  #onMarks(peer: NodeId, dealing: Dealing, { epoch, version, yourEpoch, yourVersion }: Marks): Decision[] {
    // Only the first marks on a link are answered, so that a peer cannot have the inventory sent over and over.
    if (dealing.toldVersion !== undefined) {
      dealing.isAwaited = false;
      return this.#take(peer, dealing);
    }
    const neighbour = this.#neighbourhood.onMet(peer);
    dealing.isCurrent = neighbour.epoch === epoch && neighbour.version === version;
    return [...this.#changesFor(peer, dealing, yourEpoch, yourVersion), ...this.#take(peer, dealing)];
  }

  #onChanges(peer: NodeId, dealing: Dealing, changes: Changes): Decision[] {
    const items = this.#neighbourhood.onChanges(peer, changes);
    for (const item of items ?? []) dealing.tried.delete(item);
    dealing.isCurrent = items !== undefined && changes.isLast;
    return this.#take(peer, dealing);
  }

  #onTake(peer: NodeId, dealing: Dealing, { items, hasMore }: Take): Decision[] {
    const { catalogue, shelves } = this.#view;
    const decisions: Decision[] = [];
    for (const { item: id, priority } of items) {
      const item = catalogue.get(id);
      if (!item || !shelves.of(item).some(({ rank }) => rank > 0) || dealing.asked.size >= 2 * MAX_TAKEN_ITEMS)
        continue;
      dealing.asked.set(id, priority);
      decisions.push({ kind: "reconsider", item, peer });
    }
    dealing.hasMore = hasMore;
    return [...decisions, ...this.#promptIfDone(peer, dealing)];
  }

  #take(peer: NodeId, dealing: Dealing): Decision[] {
    const held =
      dealing.isCurrent && dealing.isInStep && !dealing.isAwaited ? this.#neighbourhood.get(peer) : undefined;
    const isRuledOut = (listing: Listing): boolean =>
      dealing.tried.has(listing) || this.#ferrying.wouldGoBack(peer, listing.item!);
    const choice = held && this.#shopping.choose(held.shares, isRuledOut);
    if (!choice || choice.taken.length === 0) return [];
    for (const { listing } of choice.taken) dealing.tried.add(listing);
    dealing.isAwaited = choice.hasMore;
    const take = {
      items: choice.taken.map(({ listing, priority }) => ({ item: listing.id, priority })),
      hasMore: choice.hasMore,
    };
    return [{ kind: "tell", peer, topic: TAKE_TOPIC, body: encode(takeCodec, take) }];
  }

  #startAfresh(): Decision[] {
    for (const { tried } of this.#byPeer.values()) tried.clear();
    return [this.#afreshLater(), ...this.lookAgainSoon()];
  }

  #afreshLater(): Decision {
    const { now, settings } = this.#view;
    return { kind: "wake", key: "afresh", at: now + AFRESH_DEADLINES * settings.deadlineSeconds };
  }

  #lookAgain(peer: NodeId, dealing: Dealing): Decision[] {
    if (dealing.toldVersion === undefined) return [];
    if (this.#view.now < dealing.busyAt + LOOK_AGAIN_SECONDS) return [...this.lookAgainSoon()];
    const changes = this.#changesFor(peer, dealing, dealing.toldEpoch, dealing.toldVersion);
    return [...changes, ...this.#promptIfDone(peer, dealing), ...this.#take(peer, dealing)];
  }

  #promptIfDone(peer: NodeId, dealing: Dealing): Decision[] {
    const { catalogue, shelves, requests } = this.#view;
    for (const id of dealing.asked.keys()) {
      const item = catalogue.get(id);
      // No offer stands for what has been evicted since, or is being served as a request.
      if (!item || shelves.of(item).length === 0 || requests.openFor(item).some(({ requester }) => requester === peer))
        dealing.asked.delete(id);
    }
    if (!dealing.hasMore || dealing.asked.size > 0) return [];
    dealing.hasMore = false;
    return [this.#marksFor(peer)];
  }

  #marksFor(peer: NodeId): Decision {
    const { epoch: yourEpoch = 0, version: yourVersion = 0 } = this.#neighbourhood.get(peer) ?? {};
    const { epoch, version } = this.#inventory.mark;
    return {
      kind: "tell",
      peer,
      topic: MARKS_TOPIC,
      body: encode(marksCodec, { epoch, version, yourEpoch, yourVersion }),
    };
  }

  #changesFor(peer: NodeId, dealing: Dealing, epoch: number, version: number): Decision[] {
    const messages = this.#inventory.changesSince(epoch, version);
    ({ epoch: dealing.toldEpoch, version: dealing.toldVersion } = this.#inventory.mark);
    return messages.map((changes) => ({
      kind: "tell",
      peer,
      topic: CHANGES_TOPIC,
      body: encode(changesCodec, changes),
    }));
  }
}
