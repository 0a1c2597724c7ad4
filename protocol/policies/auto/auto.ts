// The default policy. Every byte that a node could hold is put on one scale (worth.ts).
//
// 1. A requester that is met is served first, smallest item first.
// 2. Two nodes tell each other what has changed in their inventories. Each takes what is worth most to it, best first,
//    so copies spread from a gateway before anyone asks, and an open request draws its item towards the requester.
// 3. What is worth least is evicted first, and only for something worth clearly more.
import type { Manifest } from "../../content/manifest.ts";
import type { Request } from "../../content/requests.ts";
import type { NodeId } from "../../ids.ts";
import type { Role } from "../../effects.ts";
import { CACHE, KEPT, type Shelf } from "../../storage/shelf.ts";
import { offersToRequester } from "../offer.ts";
import { PRIORITY } from "../policy.ts";
import type {
  Admission,
  Decision,
  Explanation,
  IncomingOffer,
  NodeView,
  Offer,
  Policy,
  PolicyEvent,
} from "../policy.ts";
import { Appraiser } from "./appraiser.ts";
import { Dealings } from "./dealings.ts";
import { Demand } from "./demand.ts";
import { WorthExplained } from "./explanation.ts";
import { Ferrying } from "./ferrying.ts";
import { Inventory } from "./inventory.ts";
import { Listings } from "./listings.ts";
import { Neighbourhood } from "./neighbourhood.ts";
import type { AutoSettings } from "./settings.ts";
import { Shopping } from "./shopping.ts";

/** The counts of demand are large and change with every request, so they are stored at most this often. */
const SAVE_SECONDS = 60;
const REQUESTER_STEPS_PER_DOUBLING = 100;

export class Auto implements Policy {
  readonly reusesCopies = true;
  readonly #view: NodeView;
  readonly #sending: Offer["sending"];
  readonly #listings = new Listings();
  readonly #demand: Demand;
  readonly #inventory: Inventory;
  readonly #appraiser: Appraiser;
  readonly #shopping: Shopping;
  readonly #dealings: Dealings;
  /** Judged once, since an item is taken whole or not at all. */
  readonly #admitted = new WeakSet<IncomingOffer>();
  readonly #ferrying: Ferrying;
  #savedAt = -Infinity;

  constructor(view: NodeView, settings: AutoSettings, savedState: Uint8Array | undefined) {
    const neighbourhood = new Neighbourhood(view, this.#listings);
    this.#view = view;
    this.#sending = settings.sending;
    this.#ferrying = new Ferrying(view);
    this.#demand = new Demand(view, savedState);
    this.#inventory = new Inventory(view.random);
    this.#appraiser = new Appraiser(view, settings, this.#listings, this.#demand, neighbourhood);
    this.#shopping = new Shopping(view, this.#listings, this.#appraiser, settings.margin);
    this.#dealings = new Dealings(view, this.#inventory, neighbourhood, this.#shopping, this.#ferrying);
  }

  saveState(): Uint8Array | undefined {
    if (!this.#demand.hasChanged || this.#view.now < this.#savedAt + SAVE_SECONDS) return undefined;
    this.#savedAt = this.#view.now;
    return this.#demand.save();
  }

  onEvent(event: PolicyEvent): readonly Decision[] {
    switch (event.kind) {
      case "started":
        for (const item of this.#view.catalogue.items()) this.#review(item);
        return [];
      case "requested":
        this.#demand.onRequested(event.request);
        this.#noteAwaited(event.request);
        return event.request.open ? this.#dealings.lookAgainSoon() : [];
      case "requestMoved":
        this.#noteAwaited(event.request);
        return [];
      case "itemAdded":
        this.#demand.onItemAdded(event.item);
        for (const version of this.#view.catalogue.versionsOf(event.item.name)) this.#review(version);
        return this.#dealings.lookAgainSoon();
      case "received":
        this.#count(event.offer.item);
        return this.#dealings.onEvent(event);
      case "whole":
        this.#count(event.shelf.item);
        return this.#dealings.lookAgainSoon();
      case "removed":
      case "unwanted":
        this.#count(event.item);
        return this.#dealings.lookAgainSoon();
      case "sent":
        this.#ferrying.onSent(event.offer.from);
        return this.#dealings.onEvent(event);
      case "offerEnded":
        return [
          ...this.#ferrying.onOfferEnded(event.peer, event.offer, event.outcome === "exhausted"),
          ...this.#dealings.onOfferEnded(event.peer, event.offer.from.item),
        ];
      default:
        return this.#dealings.onEvent(event);
    }
  }

  offers(peer: NodeId, item: Manifest): readonly Offer[] {
    const { shelves, requests } = this.#view;
    if (requests.openFor(item).some(({ requester }) => requester === peer)) {
      const priority = PRIORITY.requester + Math.round(REQUESTER_STEPS_PER_DOUBLING * Math.log2(1 + item.size));
      return offersToRequester(shelves.of(item), priority).map((offer) => ({ ...offer, sending: this.#sending }));
    }
    const priority = this.#dealings.priorityAskedBy(peer, item) ?? (this.#isAwaitedAndOld(item) ? 0 : undefined);
    const from = priority === undefined ? undefined : shelves.of(item).find(({ rank }) => rank > 0);
    return from ? [{ from, role: "cache", priority: PRIORITY.cache + priority!, sending: this.#sending }] : [];
  }

  itemsToOffer(peer: NodeId): Manifest[] {
    const { requests, catalogue } = this.#view;
    return [...requests.wantedBy(peer), ...this.#dealings.askedBy(peer), ...catalogue.retired()];
  }

  /** What another policy offers to a relay or a cache is judged on the same scale. */
  admit(peer: NodeId, offer: IncomingOffer): Admission | undefined {
    const { item } = offer;
    if (this.#view.shelves.find(item, KEPT) || this.#ferrying.wouldGoBack(peer, item)) return undefined;
    if (!this.#admitted.has(offer) && !this.#shopping.isWorthTaking(item)) return undefined;
    this.#admitted.add(offer);
    // A part is pulled as coded packets, so that each part is new to the requester.
    const capacityPackets = Math.min(item.symbols, Math.floor(this.#view.quota.keepableBytes / item.symbolBytes));
    return { purpose: CACHE, capacityPackets, mixes: false };
  }

  victim(evictable: readonly Shelf[], role: Role, item: Manifest | undefined): Shelf | undefined {
    return this.#shopping.victim((shelf) => evictable.includes(shelf), role === "kept" ? undefined : item);
  }

  explain(item: Manifest): Explanation {
    return new WorthExplained(this.#appraiser.appraise(this.#listings.of(item)));
  }

  #noteAwaited({ item, target, open }: Request): void {
    const asked = open ? this.#view.catalogue.resolve(item ?? target) : undefined;
    if (asked) this.#listings.of(asked).mayBeAwaited = true;
  }

  /** Which version is the newest may have changed, and with it what requests by name mean. */
  #review(item: Manifest): void {
    const listing = this.#listings.of(item);
    listing.isNewest = this.#view.catalogue.isNewest(item);
    listing.mayBeAwaited = true;
    listing.appraisal = -1;
    this.#count(item);
    if (listing.rank > 0) this.#shopping.onHeldChanged();
  }

  #count(item: Manifest): void {
    const listing = this.#listings.of(item);
    const rank = this.#view.shelves.of(item).reduce((most, shelf) => Math.max(most, shelf.rank), 0);
    if (rank === listing.rank) return;
    if (listing.rank === 0) this.#shopping.onHeld(listing);
    listing.rank = rank;
    this.#inventory.onChanged(listing);
  }

  /** Peers may no longer know of an older version, so cannot ask for one that someone is waiting for. */
  #isAwaitedAndOld(item: Manifest): boolean {
    return !this.#view.catalogue.isNewest(item) && this.#view.requests.openFor(item).length > 0;
  }
}
