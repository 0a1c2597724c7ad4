import type { Manifest } from "../content/manifest.ts";
import { InputError } from "../errors.ts";
import { formatSize } from "../units.ts";
import type { Policy } from "../policies/policy.ts";
import type { Purpose, Shelf } from "./shelf.ts";
import type { Shelves } from "./shelves.ts";

export interface Claim {
  readonly item: Manifest;
  readonly purpose: Purpose;
}

/** Keeps the bytes held under the quota. Kept data always gets its room; the policy settles the rest. */
export class Quota {
  readonly #limitBytes: number;
  readonly #shelves: Shelves;
  readonly #policy: Policy;
  /** Held for items that are being published and are on no shelf yet. */
  reservedBytes = 0;
  /** While the store cannot be written, nothing more is taken in. */
  isFrozen = false;

  constructor(limitBytes: number, shelves: Shelves, policy: Policy) {
    this.#limitBytes = limitBytes;
    this.#shelves = shelves;
    this.#policy = policy;
  }

  /** What is left for further kept items, once those already promised are whole. */
  get keepableBytes(): number {
    return this.#limitBytes - this.#shelves.promisedBytes - this.reservedBytes;
  }

  get freeBytes(): number {
    return this.#limitBytes - this.#shelves.storedBytes - this.reservedBytes;
  }

  /** `replacedBytes` are of a kept item that the new one will replace. */
  assertKeepable(bytes: number, replacedBytes = 0): void {
    const left = Math.max(0, this.keepableBytes + replacedBytes);
    if (bytes <= left) return;
    throw new InputError(
      `the item needs ${formatSize(bytes)}, and kept items leave ${formatSize(left)} of the ${formatSize(this.#limitBytes)} quota; ` +
        "restart the daemon with a larger --quota",
      "no-room",
    );
  }

  /** Whether a packet would find room, or something to displace. */
  hasRoomFor(claim: Claim): boolean {
    return this.freeBytes >= claim.item.symbolBytes || this.#victim(claim) !== undefined;
  }

  /** Evicts until `bytes` are free, if it can. Without a claim, the room is for kept data. */
  makeRoom(bytes: number, claim?: Claim): boolean {
    while (this.freeBytes < bytes) {
      const victim = this.#victim(claim);
      if (!victim) return false;
      this.#shelves.evict(victim, bytes - this.freeBytes);
    }
    return true;
  }

  #victim(claim: Claim | undefined): Shelf | undefined {
    const filling = claim && this.#shelves.find(claim.item, claim.purpose);
    const evictable: Shelf[] = [];
    for (const shelf of this.#shelves.all()) if (shelf.role !== "kept" && shelf !== filling) evictable.push(shelf);
    const role = claim?.purpose.role ?? "kept";
    return this.#policy.victim(evictable, role, claim?.item) ?? (role === "kept" ? evictable[0] : undefined);
  }
}
