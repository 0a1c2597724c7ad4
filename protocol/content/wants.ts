// What this node keeps, and what it asks the fleet for.
//
// 1. A want names a target, and comes to mean an item once the catalogue has one. Until that item is whole here, a
//    newer version of the name takes its place, unless a peer is sending it at that moment.
// 2. A want that follows a name goes on to each newer version, and holds the last until the next is whole. It finishes
//    one that it has begun unless only a newer is on offer, and takes an older than the newest if that is all there is.
// 3. An item that is wanted has a kept shelf, if the whole of it fits beside the other kept items.
// 4. A want that is not met is asked for. One that is met, or cannot fit, is not.
// 5. A plain request ends when it is collected or its own deadline passes. The rest stay until they are ended.
import type { RemovalReason } from "../effects.ts";
import type { ItemId } from "../ids.ts";
import { LIMITS } from "../limits.ts";
import { Multimap } from "../multimap.ts";
import type { Runtime } from "../runtime.ts";
import type { Section } from "../storage/ledger.ts";
import { flag, id, optional, real, struct, text, word, type ValueOf } from "../wire/codec.ts";
import type { Asking } from "./asking.ts";
import type { Catalogue } from "./catalogue.ts";
import { paddedBytes } from "./layout.ts";
import type { Manifest } from "./manifest.ts";
import type { Reservations } from "./reservations.ts";

/** Why an item is kept, weakest first. What was published here is let go when its next version is; a pin is not. */
const KEEPINGS = ["requested", "followed", "published", "pinned"] as const;
export type Keeping = (typeof KEEPINGS)[number];

/** For how much of a deadline a follower waits for more of an older version, which may be gone from the fleet. */
const PATIENCE = 1 / 4;

const wantCodec = struct({
  target: text(LIMITS.nameBytes),
  item: optional(id),
  keeping: word(...KEEPINGS),
  follows: flag,
  held: optional(id),
  expiresAt: optional(real),
});

export interface Want {
  readonly target: string;
  readonly item: Manifest | undefined;
  readonly keeping: Keeping;
  /** Published or pinned. */
  readonly pinned: boolean;
  readonly follows: boolean;
  /** An older version that is whole here, while `item` is not. */
  readonly held: Manifest | undefined;
  readonly state: "unheard" | "no-room" | "fetching" | "met";
  readonly expiresAt: number | undefined;
}

class OwnedWant implements Want {
  readonly target: string;
  item: Manifest | undefined;
  keeping: Keeping = "requested";
  follows = false;
  held: Manifest | undefined;
  state: Want["state"] = "unheard";
  expiresAt: number | undefined;

  constructor(target: string) {
    this.target = target;
  }

  get pinned(): boolean {
    return this.keeping === "published" || this.keeping === "pinned";
  }
}

export interface WantParts {
  readonly catalogue: Catalogue;
  readonly reservations: Reservations;
  readonly asking: Asking;
  links(): { isOffered(item: Manifest): boolean; isPulling(item: Manifest): boolean };
}

export interface WantOptions {
  readonly keeping?: Keeping;
  readonly follows?: boolean;
  /** For a plain request. With none, it stands until it is collected. */
  readonly lifetimeSeconds?: number | undefined;
}

export class Wants {
  readonly #runtime: Runtime;
  readonly #parts: WantParts;
  readonly #stored: Section<ValueOf<typeof wantCodec>, Want>;
  readonly #byTarget = new Map<string, OwnedWant>();
  /** By the item that each means, and by the one that it holds. */
  readonly #byItem = new Multimap<ItemId, OwnedWant>();
  readonly #unmet = new Set<OwnedWant>();

  constructor(runtime: Runtime, parts: WantParts) {
    this.#runtime = runtime;
    this.#parts = parts;
    this.#stored = runtime.ledger.sectionOf("want", wantCodec, (want: Want) => {
      const { target, keeping, follows, expiresAt } = want;
      return { target, item: want.item?.id, keeping, follows, held: want.held?.id, expiresAt };
    });
    for (const [, { item, held, ...saved }] of this.#stored.restore()) {
      const want = Object.assign(new OwnedWant(saved.target), saved);
      want.item = item === undefined ? undefined : parts.catalogue.get(item);
      want.held = held === undefined ? undefined : parts.catalogue.get(held);
      if (want.item && parts.reservations.isWhole(want.item)) want.state = "met";
      this.#byTarget.set(want.target, want);
      for (const known of [want.item, want.held]) if (known) this.#byItem.add(known.id, want);
    }
  }

  get(target: string): Want | undefined {
    return this.#byTarget.get(target);
  }

  all(): Iterable<Want> {
    return this.#byTarget.values();
  }

  unmet(): Iterable<Want> {
    return this.#unmet;
  }

  /** Those that keep the item. */
  of(item: Manifest): readonly Want[] {
    return this.#byItem.get(item.id);
  }

  /** The room that is kept for this target alone. */
  bytesHeldFor(target: string): number {
    const item = this.#byTarget.get(target)?.item;
    return item && this.of(item).length === 1 && this.#parts.reservations.has(item) ? paddedBytes(item) : 0;
  }

  /** Brings the wants restored at a start into line with the rest, which damage may have left at odds with them. */
  resume(): void {
    const { asking, reservations, catalogue } = this.#parts;
    for (const want of this.#byTarget.values()) {
      this.#moveToNewest(want);
      this.#review(want);
    }
    for (const target of asking.ownTargets()) if (!this.#byTarget.has(target)) this.add(target, {});
    for (const item of reservations.items()) {
      const isOwn = item.origin === this.#runtime.settings.id && !catalogue.isRetired(item);
      // A request by id is where the pin's record would be, so that has not been lost.
      const isHeld = this.#byTarget.has(item.id) || this.of(item).some(({ pinned }) => pinned);
      if (isOwn && !isHeld) this.add(item.id, { keeping: "published" });
      else if (this.of(item).length === 0) reservations.giveUp(item, "damaged");
    }
  }

  /** A pin on one version goes with it. Any other want stands, for whatever its name means now or comes to mean. */
  onItemRemoved(item: Manifest): void {
    for (const want of this.#byItem.get(item.id)) {
      this.#byItem.delete(item.id, want);
      if (want.held === item) want.held = undefined;
      else [want.item, want.state] = [undefined, "unheard"];
      if (want.pinned && !want.follows) {
        this.end(want.target, "withdrawn");
        continue;
      }
      this.#moveToNewest(want);
      this.#stored.save(want.target, want);
      this.#review(want);
    }
  }

  /** A target that is wanted already keeps the stronger of the two reasons. */
  add(target: string, { keeping = "requested", follows = false, lifetimeSeconds }: WantOptions): Want {
    const want = this.#byTarget.get(target) ?? new OwnedWant(target);
    const isStronger = KEEPINGS.indexOf(keeping) > KEEPINGS.indexOf(want.keeping);
    if (isStronger) want.keeping = keeping;
    const newest = this.#parts.catalogue.resolve(target);
    const isAskedAgain = want.state === "met" && want.item !== newest;
    if (isStronger || isAskedAgain || !this.#byTarget.has(target)) this.#runtime.emit({ kind: "wanted", target });
    want.follows ||= follows;
    want.expiresAt = want.keeping === "requested" ? lifetimeSeconds && this.#runtime.now + lifetimeSeconds : undefined;
    this.#byTarget.set(target, want);
    this.#stored.save(target, want);
    // Asking again is asking for the newest, even where an older version lies here uncollected.
    this.#moveTo(want, newest);
    this.#review(want);
    return want;
  }

  end(target: string, reason: RemovalReason): void {
    const want = this.#byTarget.get(target);
    if (!want) return;
    this.#byTarget.delete(target);
    this.#unmet.delete(want);
    this.#stored.erase(target);
    this.#runtime.emit({ kind: "wantEnded", target });
    this.#runtime.timers.clear(`want/${target}`);
    this.#parts.asking.stop(target);
    for (const item of [want.item, want.held]) this.#release(want, item, reason);
  }

  /** To be called when anything about the item has changed. */
  reviewItem(item: Manifest): void {
    for (const want of [this.#byTarget.get(item.id), this.#byTarget.get(item.name)]) {
      if (want && this.#moveToNewest(want)) this.#review(want);
    }
    for (const want of this.#byItem.get(item.id)) {
      if (want.item === item && (want.state === "met") !== this.#parts.reservations.isWhole(item)) this.#review(want);
    }
  }

  /** A follower that is busy with an older version tells its peers that it would take this one too. */
  onItemAdded(item: Manifest): void {
    const want = this.#byTarget.get(item.name);
    if (want?.follows && this.#isBegun(want)) this.#review(want);
  }

  /** A peer would serve this version, which may not be the one that was asked for. */
  onOffered(item: Manifest, isWhole: boolean): void {
    const byId = this.#byTarget.get(item.id);
    if (byId && this.#moveToNewest(byId)) this.#review(byId);
    const want = this.#byTarget.get(item.name);
    if (!want?.follows || !want.item || !isWhole || want.state === "met" || !this.#parts.reservations.canFill(item))
      return;
    const isBetter =
      item.version > want.item.version
        ? !this.#parts.links().isPulling(want.item)
        : item.version > (want.held?.version ?? 0) && !this.#isBegun(want);
    if (isBetter && this.#moveTo(want, item)) this.#review(want);
  }

  /** Makes the fleet's idea of our request agree with ours. */
  reviewTarget(target: string): void {
    const want = this.#byTarget.get(target);
    if (want) this.#review(want);
    else this.#parts.asking.stop(target);
  }

  /** To be called when there is more room for kept items. */
  reviewWaitingForRoom(): void {
    for (const want of this.#unmet) if (want.state === "no-room") this.#review(want);
  }

  #isBegun(want: Want): boolean {
    if (want.state !== "fetching") return false;
    const stalledSeconds = this.#runtime.now - this.#parts.reservations.addedToAt(want.item!);
    return (
      stalledSeconds < PATIENCE * this.#runtime.settings.deadlineSeconds || this.#parts.links().isOffered(want.item!)
    );
  }

  #isArriving({ item, state }: Want): boolean {
    return state === "fetching" && (this.#parts.links().isPulling(item!) || this.#parts.reservations.isFull(item!));
  }

  #moveToNewest(want: OwnedWant): boolean {
    const isSettled = want.follows ? this.#isBegun(want) : want.state === "met" || this.#isArriving(want);
    return !isSettled && this.#moveTo(want, this.#parts.catalogue.resolve(want.target));
  }

  /** Whether the want now means another item. */
  #moveTo(want: OwnedWant, item: Manifest | undefined): boolean {
    if (!item || item === want.item) return false;
    const previous = want.item;
    const isBackToHeld = item === want.held;
    if (isBackToHeld) want.held = undefined;
    else this.#byItem.add(item.id, want);
    want.item = item;
    if (want.follows && want.state === "met") want.held = previous;
    else this.#release(want, previous, "superseded");
    want.state = isBackToHeld ? "met" : "unheard";
    this.#stored.save(want.target, want);
    return true;
  }

  #review(want: OwnedWant): void {
    const { target, item, held, expiresAt } = want;
    const wasMet = want.state === "met";
    want.state = item ? this.#parts.reservations.reserve(item) : "unheard";
    if (want.state === "met") this.#unmet.delete(want);
    else this.#unmet.add(want);
    if (expiresAt === undefined) this.#runtime.timers.clear(`want/${target}`);
    else this.#runtime.timers.set(`want/${target}`, expiresAt, () => this.end(target, "request-ended"));
    if (want.follows && want.state === "fetching" && !this.#parts.catalogue.isNewest(item!)) this.#lookAgainLater(want);
    if (want.state === "unheard" || want.state === "fetching") return this.#parts.asking.ask(want);
    this.#parts.asking.stop(target);
    if (want.state !== "met" || wasMet) return;

    this.#runtime.emit({ kind: "completed", item: item!, target });
    want.held = undefined;
    if (held) this.#stored.save(target, want);
    this.#release(want, held, "superseded");
    if (want.follows && this.#moveToNewest(want)) this.#review(want);
  }

  #lookAgainLater(want: OwnedWant): void {
    const { now, settings, timers } = this.#runtime;
    timers.set(`want/${want.target}`, now + PATIENCE * settings.deadlineSeconds, () => {
      this.#moveToNewest(want);
      this.#review(want);
    });
  }

  #release(want: OwnedWant, item: Manifest | undefined, reason: RemovalReason): void {
    if (!item) return;
    this.#byItem.delete(item.id, want);
    if (this.of(item).length === 0) this.#parts.reservations.giveUp(item, reason);
  }
}
