import { paddedBytes } from "../../content/layout.ts";
import type { Manifest } from "../../content/manifest.ts";
import { KEPT, type Shelf } from "../../storage/shelf.ts";
import { PRIORITY_BAND, type NodeView } from "../policy.ts";
import type { Appraiser } from "./appraiser.ts";
import type { Listing, Listings } from "./listings.ts";
import { MAX_TAKEN_ITEMS } from "./messages.ts";

/** Most contacts end before this much has come, so asking for more at once would waste words. */
const TAKEN_BYTES = 1_000_000;
/** The margin is over all that an item displaces together. No one of those may come nearer to its worth than this. */
const LEAST_MARGIN = 1.2;
const PRIORITY_STEPS_PER_DOUBLING = 200;

interface Wish {
  readonly listing: Listing;
  readonly item: Manifest;
  readonly neededBytes: number;
  /** Less than that will do for a part that is ferried. */
  readonly leastBytes: number;
  /** For each of those bytes. */
  readonly worth: number;
  /** Worth for each byte of airtime, which puts finishing a copy before starting one. */
  readonly urgency: number;
}

export interface Choice {
  readonly taken: { listing: Listing; priority: number }[];
  readonly hasMore: boolean;
}

/** Decides what is worth its room here: by worth per byte, and in place of another only for a clear gain. */
export class Shopping {
  readonly #view: NodeView;
  readonly #listings: Listings;
  readonly #appraiser: Appraiser;
  readonly #margin: number;
  readonly #leastMargin: number;
  /** What is held here, least worth first, as of an appraisal. Some may have gone since, or be kept. */
  #held: { appraisal: number; listings: Listing[] } | undefined;

  constructor(view: NodeView, listings: Listings, appraiser: Appraiser, margin: number) {
    this.#view = view;
    this.#listings = listings;
    this.#appraiser = appraiser;
    this.#margin = margin;
    this.#leastMargin = Math.min(margin, LEAST_MARGIN);
  }

  /** Something is held that was not. */
  onHeld(listing: Listing): void {
    const held = this.#held?.appraisal === this.#appraiser.currentAppraisal() ? this.#held.listings : undefined;
    if (!held || held.includes(listing)) return;
    // While it is still coming, it counts as whole.
    listing.heldWorth = this.#appraiser.worthOf(listing);
    held.splice(held.findLastIndex((other) => other.heldWorth <= listing.heldWorth) + 1, 0, listing);
  }

  /** The worth of something held has changed. */
  onHeldChanged(): void {
    this.#held = undefined;
  }

  /** The best of what a peer holds that would find room, as far as one asking goes. */
  choose(shares: Uint8Array, isRuledOut: (listing: Listing) => boolean): Choice {
    const { all } = this.#listings;
    const wishes: Wish[] = [];
    let cheapest: number | undefined;
    for (let slot = 0; slot < shares.length; slot++) {
      const listing = shares[slot] === 0 ? undefined : all[slot];
      if (!listing?.item || listing.rank === listing.item.symbols) continue;
      const wish = this.#wishFor(listing, (cheapest ??= this.#cheapestPrice()));
      if (wish && !isRuledOut(listing)) wishes.push(wish);
    }
    const taken: Choice["taken"] = [];
    let bytes = 0;
    for (const { listing, urgency, neededBytes } of this.#thatFit(wishes)) {
      if (taken.length === MAX_TAKEN_ITEMS || bytes >= TAKEN_BYTES) return { taken, hasMore: true };
      const steps = Math.round(-PRIORITY_STEPS_PER_DOUBLING * Math.log2(urgency));
      taken.push({ listing, priority: Math.min(Math.max(0, steps), PRIORITY_BAND) });
      bytes += neededBytes;
    }
    return { taken, hasMore: false };
  }

  isWorthTaking(item: Manifest): boolean {
    const wish = this.#wishFor(this.#listings.of(item), 0);
    return wish !== undefined && !this.#thatFit([wish]).next().done;
  }

  /** With no item, the room is for kept data, which always gets it. */
  victim(isEvictable: (shelf: Shelf) => boolean, item: Manifest | undefined): Shelf | undefined {
    const arriving = item && this.#listings.of(item);
    const budget = arriving ? this.#appraiser.worthOfRest(arriving) : Infinity;
    const lackingBytes = arriving ? this.#neededBytes(arriving) - this.#view.quota.freeBytes : 0;
    for (const listing of this.#leastWorthFirst()) {
      if (arriving && !this.#mayDisplace(arriving, budget, listing, lackingBytes)) break;
      const victim = listing.rank > 0 ? this.#view.shelves.of(listing.item!).find(isEvictable) : undefined;
      if (victim) return victim;
    }
    return undefined;
  }

  /** A few precious bytes must not block an overdue request for ever, so that is weighed in all, not byte for byte. */
  #mayDisplace(arriving: Listing, worth: number, held: Listing, lackingBytes: number): boolean {
    if (held.heldWorth * this.#leastMargin < worth) return true;
    if (!this.#appraiser.isOverdue(arriving)) return false;
    const bytes = Math.min(paddedBytes(arriving.item!), this.#view.quota.keepableBytes);
    return this.#lossOf(held, arriving, lackingBytes) * this.#margin <= worth * bytes;
  }

  /** The worth that goes if so much room is sought from what is held. */
  #lossOf(held: Listing, arriving: Listing, lackingBytes: number): number {
    if (!this.#canGiveWay(held, arriving)) return 0;
    const heldBytes = held.rank * held.item!.symbolBytes;
    if (!this.#appraiser.isOverdue(held)) return held.heldWorth * Math.min(heldBytes, lackingBytes);
    // Two that were begun in the same room would block each other, so the one that is behind gives way.
    const isBehind = held.fraction < 1 && held.fraction <= arriving.fraction && this.#appraiser.isOverdue(arriving);
    // An overdue request needs all of its item, or the two would displace each other in turn.
    return isBehind ? 0 : held.heldWorth * heldBytes;
  }

  #canGiveWay(held: Listing, arriving: Listing): boolean {
    return held.rank > 0 && held !== arriving && !this.#view.shelves.find(held.item!, KEPT);
  }

  /** What could never be whole here can still be ferried to a requester, as far as there is room. */
  #neededBytes({ item, rank }: Listing): number {
    return Math.min(paddedBytes(item!), this.#view.quota.keepableBytes) - rank * item!.symbolBytes;
  }

  #leastWorthFirst(): Listing[] {
    const appraisal = this.#appraiser.currentAppraisal();
    if (this.#held?.appraisal === appraisal) return this.#held.listings;
    const listings = this.#listings.all.filter(({ rank }) => rank > 0);
    for (const listing of listings) this.#appraiser.worthOf(listing);
    this.#held = { appraisal, listings: listings.sort((a, b) => a.heldWorth - b.heldWorth) };
    return listings;
  }

  /** The worth that an item must pass to displace anything. */
  #cheapestPrice(): number {
    return this.#margin * (this.#leastWorthFirst().find(({ rank }) => rank > 0)?.heldWorth ?? Infinity);
  }

  #wishFor(listing: Listing, cheapest: number): Wish | undefined {
    const { shelves, catalogue, quota, requests } = this.#view;
    const item = listing.item!;
    const bytes = paddedBytes(item);
    const missingBytes = bytes - listing.rank * item.symbolBytes;
    const neededBytes = this.#neededBytes(listing);
    if ((!listing.isNewest && !listing.mayBeAwaited) || neededBytes < item.symbolBytes) return undefined;
    const leastBytes = neededBytes < missingBytes ? item.symbolBytes : neededBytes;
    const worth = this.#appraiser.worthOfRest(listing);
    if (worth <= cheapest && leastBytes > quota.freeBytes && !this.#appraiser.isOverdue(listing)) return undefined;
    if (!catalogue.has(item) || shelves.find(item, KEPT)) return undefined;
    if ((neededBytes < missingBytes || !listing.isNewest) && requests.openFor(item).length === 0) return undefined;
    return { listing, item, neededBytes, leastBytes, worth, urgency: (listing.worth * bytes) / missingBytes };
  }

  /** Best first. Each needs room for the least that will do, after those before it. */
  *#thatFit(wishes: Wish[]): Generator<Wish> {
    let { freeBytes } = this.#view.quota;
    let given = 0;
    for (const wish of wishes.sort((a, b) => b.urgency - a.urgency)) {
      const held = freeBytes < wish.neededBytes ? this.#leastWorthFirst() : [];
      let lackingBytes = wish.neededBytes - freeBytes;
      let mayLose = (wish.worth * wish.neededBytes) / this.#margin;
      let next = given;
      for (; lackingBytes > 0 && mayLose >= 0 && next < held.length; next++) {
        const listing = held[next]!;
        if (!this.#mayDisplace(wish.listing, wish.worth, listing, lackingBytes)) break;
        if (!this.#canGiveWay(listing, wish.listing)) continue;
        const loss = this.#lossOf(listing, wish.listing, lackingBytes);
        // A part for an overdue request makes do with the room that it can afford.
        if (loss > mayLose && this.#appraiser.isOverdue(wish.listing)) break;
        mayLose -= loss;
        lackingBytes -= listing.rank * listing.item!.symbolBytes;
      }
      if (wish.neededBytes - lackingBytes < wish.leastBytes || mayLose < 0) continue;
      [freeBytes, given] = [Math.max(0, -lackingBytes), next];
      yield wish;
    }
  }
}
