// What this node keeps, and what it asks the fleet for.
//
// 1. A want names a target, and comes to mean an item once the catalogue has one. Until that item is whole here, a
//    newer version of the name takes its place.
// 2. An item that is wanted has a kept shelf, if the whole of it fits beside the other kept items.
// 3. A want that is not met has an open request, renewed at half its lifetime. One that is met, or cannot fit, has none.
// 4. A want ends when it is collected or its own deadline passes. A pinned one stays.
import type { RemovalReason } from "../effects.ts";
import type { ItemId } from "../ids.ts";
import { LIMITS } from "../limits.ts";
import { Multimap } from "../multimap.ts";
import type { Policy } from "../policies/policy.ts";
import type { Runtime } from "../runtime.ts";
import type { Intake } from "../storage/intake.ts";
import type { Section } from "../storage/ledger.ts";
import type { Quota } from "../storage/quota.ts";
import { CACHE, KEPT } from "../storage/shelf.ts";
import type { Shelves } from "../storage/shelves.ts";
import { flag, id, optional, real, struct, text, type ValueOf } from "../wire/codec.ts";
import type { Catalogue } from "./catalogue.ts";
import { paddedBytes } from "./layout.ts";
import type { Manifest } from "./manifest.ts";
import type { Requests } from "./requests.ts";

const wantCodec = struct({
  target: text(LIMITS.nameBytes),
  item: optional(id),
  pinned: flag,
  expiresAt: optional(real),
});

export interface Want {
  readonly target: string;
  readonly item: Manifest | undefined;
  readonly pinned: boolean;
  readonly state: "unheard" | "no-room" | "fetching" | "met";
}

interface OwnedWant extends Want {
  item: Manifest | undefined;
  pinned: boolean;
  state: Want["state"];
  expiresAt: number | undefined;
}

export interface WantParts {
  readonly catalogue: Catalogue;
  readonly requests: Requests;
  readonly shelves: Shelves;
  readonly quota: Quota;
  readonly intake: Intake;
  readonly policy: Policy;
}

export class Wants {
  readonly #runtime: Runtime;
  readonly #parts: WantParts;
  readonly #stored: Section<ValueOf<typeof wantCodec>>;
  readonly #byTarget = new Map<string, OwnedWant>();
  readonly #byItem = new Multimap<ItemId, OwnedWant>();

  constructor(runtime: Runtime, parts: WantParts) {
    this.#runtime = runtime;
    this.#parts = parts;
    this.#stored = runtime.ledger.section("want", wantCodec);
    for (const [, saved] of this.#stored.restore()) {
      const item = saved.item === undefined ? undefined : parts.catalogue.get(saved.item);
      const isMet = item && parts.shelves.find(item, KEPT)?.isWhole;
      const want: OwnedWant = { ...saved, item, state: isMet ? "met" : "unheard" };
      this.#byTarget.set(want.target, want);
      if (item) this.#byItem.add(item.id, want);
    }
  }

  get(target: string): Want | undefined {
    return this.#byTarget.get(target);
  }

  all(): Iterable<Want> {
    return this.#byTarget.values();
  }

  /** The room that is kept for this target alone. */
  bytesHeldFor(target: string): number {
    const item = this.#byTarget.get(target)?.item;
    return item && this.#byItem.get(item.id).length === 1 && this.#parts.shelves.find(item, KEPT)
      ? paddedBytes(item)
      : 0;
  }

  /** Brings the wants restored at a start into line with the rest, which damage may have left at odds with them. */
  resume(): void {
    const { requests, shelves } = this.#parts;
    for (const want of this.#byTarget.values()) {
      if (want.state !== "met") this.#resolve(want);
      this.#review(want);
    }
    for (const target of requests.ownTargets()) if (!this.#byTarget.has(target)) this.add(target, {});
    for (const { item, role } of shelves.all()) {
      if (role !== "kept" || this.#byTarget.get(item.id)?.pinned) continue;
      if (item.origin === this.#runtime.settings.id) this.add(item.id, { pinned: true });
      else if (this.#byItem.get(item.id).length === 0) this.#giveUp(item, "damaged");
    }
  }

  /** A pin goes with its item. A request by name stands, for whatever the name means now or comes to mean. */
  onItemRemoved(item: Manifest): void {
    for (const want of this.#byItem.get(item.id)) {
      this.#byItem.delete(item.id, want);
      want.item = undefined;
      if (want.pinned) {
        want.pinned = false;
        this.end(want.target, "withdrawn");
      } else {
        if (!this.#resolve(want)) this.#save(want);
        this.#review(want);
      }
    }
    this.#reviewWaitingForRoom();
  }

  /** With no lifetime, the want stands until it is collected. */
  add(target: string, { pinned = false, lifetimeSeconds }: { pinned?: boolean; lifetimeSeconds?: number }): Want {
    const want = this.#byTarget.get(target) ?? { target, item: undefined, pinned, state: "unheard", expiresAt: 0 };
    want.pinned ||= pinned;
    want.expiresAt = lifetimeSeconds && this.#runtime.now + lifetimeSeconds;
    this.#byTarget.set(target, want);
    this.#save(want);
    // Asking again is asking for the newest, even where an older version lies here uncollected.
    this.#resolve(want);
    this.#review(want);
    return want;
  }

  end(target: string, reason: RemovalReason): void {
    const want = this.#byTarget.get(target);
    if (!want || want.pinned) return;
    this.#byTarget.delete(target);
    this.#stored.erase(target);
    this.#runtime.timers.clear(`want/${target}`);
    this.#parts.requests.close(target);
    this.#release(want, reason);
    this.#reviewWaitingForRoom();
  }

  /** To be called when anything about the item has changed. */
  reviewItem(item: Manifest): void {
    for (const target of [item.id, item.name]) {
      const want = this.#byTarget.get(target);
      if (want && want.state !== "met" && this.#resolve(want)) this.#review(want);
    }
    const isWhole = this.#parts.shelves.find(item, KEPT)?.isWhole ?? false;
    for (const want of this.#byItem.get(item.id)) if ((want.state === "met") !== isWhole) this.#review(want);
  }

  /** Makes the fleet's idea of our request agree with ours. */
  reviewTarget(target: string): void {
    const want = this.#byTarget.get(target);
    if (want) this.#review(want);
    else this.#parts.requests.close(target);
  }

  #reviewWaitingForRoom(): void {
    for (const want of this.#byTarget.values()) if (want.state === "no-room") this.#review(want);
  }

  /** Whether the want now means another item. */
  #resolve(want: OwnedWant): boolean {
    const item = this.#parts.catalogue.resolve(want.target);
    if (!item || item === want.item) return false;
    this.#release(want, "superseded");
    want.item = item;
    want.state = "unheard";
    this.#byItem.add(item.id, want);
    this.#save(want);
    return true;
  }

  #review(want: OwnedWant): void {
    const { target, item } = want;
    const wasMet = want.state === "met";
    want.state = item ? this.#reserve(item) : "unheard";
    if (item && want.state === "met" && !wasMet) this.#runtime.emit({ kind: "completed", item, target });

    const isAsking = want.state === "unheard" || want.state === "fetching";
    if (isAsking) this.#ask(want);
    else this.#parts.requests.close(target);
    if (want.expiresAt !== undefined) {
      this.#runtime.timers.set(`want/${target}`, want.expiresAt, () => this.end(target, "request-ended"));
    } else if (!isAsking) {
      this.#runtime.timers.clear(`want/${target}`);
    }
  }

  #ask(want: OwnedWant): void {
    const { now, settings, timers } = this.#runtime;
    const { requests } = this.#parts;
    const current = requests.own(want.target);
    const remainingSeconds = current?.value.open && current.value.item === want.item?.id ? current.expiresAt! - now : 0;
    if (want.expiresAt !== undefined) {
      const lifetimeSeconds = want.expiresAt - now;
      if (remainingSeconds < lifetimeSeconds - 1) requests.open(want.target, want.item?.id, lifetimeSeconds);
      return;
    }
    const halfSeconds = settings.deadlineSeconds / 2;
    const isDue = remainingSeconds <= halfSeconds + 1;
    if (isDue) requests.open(want.target, want.item?.id, settings.deadlineSeconds);
    timers.set(`want/${want.target}`, now + (isDue ? halfSeconds : remainingSeconds - halfSeconds), () =>
      this.#review(want),
    );
  }

  #reserve(item: Manifest): Want["state"] {
    const { shelves, quota, intake, policy } = this.#parts;
    if (!shelves.find(item, KEPT)) {
      if (paddedBytes(item) > quota.keepableBytes) return "no-room";
      const held = shelves.of(item).filter((shelf) => policy.reusesCopies || shelf.role === "cache");
      // The cache gets its packets back at the end, so it can lend them without a copy.
      const lent = policy.reusesCopies ? shelves.find(item, CACHE) : undefined;
      if (lent) shelves.relabel(lent, "kept");
      else shelves.findOrCreate(item, KEPT);
      for (const shelf of held) if (shelf !== lent) intake.copyToKept(shelf);
    }
    return shelves.find(item, KEPT)?.isWhole ? "met" : "fetching";
  }

  #release(want: OwnedWant, reason: RemovalReason): void {
    if (!want.item) return;
    this.#byItem.delete(want.item.id, want);
    if (this.#byItem.get(want.item.id).length === 0) this.#giveUp(want.item, reason);
  }

  #giveUp(item: Manifest, reason: RemovalReason): void {
    const { shelves, policy } = this.#parts;
    const kept = shelves.find(item, KEPT);
    if (!kept) return;
    for (const index of kept.suspects) shelves.dropGeneration(kept, index, "polluted");
    const cache = shelves.find(item, CACHE);
    if (!policy.reusesCopies || kept.rank <= (cache?.rank ?? 0)) return shelves.drop(kept, reason);
    if (cache) shelves.drop(cache, "surplus");
    shelves.relabel(kept, "cache");
  }

  #save(want: OwnedWant): void {
    this.#stored.save(want.target, { ...want, item: want.item?.id });
  }
}
