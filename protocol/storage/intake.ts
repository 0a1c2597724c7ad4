import type { Manifest } from "../content/manifest.ts";
import type { PayloadSource } from "../effects.ts";
import type { NodeId } from "../ids.ts";
import type { Admission, IncomingOffer, Policy } from "../policies/policy.ts";
import type { Runtime } from "../runtime.ts";
import type { Quota } from "./quota.ts";
import { KEPT, placeOf, type Shelf } from "./shelf.ts";
import type { Shelves } from "./shelves.ts";

export interface Packet {
  readonly item: Manifest;
  readonly generation: number;
  readonly coefficients: Uint8Array;
  readonly payload: PayloadSource;
  /** Already checked against the manifest. */
  readonly proof?: Uint8Array | undefined;
}

/** Generations copied between shelves in one step, so that a large item does not stall the radio. */
const COPY_STEP_GENERATIONS = 4;

/** Decides where a packet goes, and puts it there. */
export class Intake {
  readonly #runtime: Runtime;
  readonly #shelves: Shelves;
  readonly #quota: Quota;
  readonly #policy: Policy;

  constructor(runtime: Runtime, shelves: Shelves, quota: Quota, policy: Policy) {
    this.#runtime = runtime;
    this.#shelves = shelves;
    this.#quota = quota;
    this.#policy = policy;
  }

  /** Where the packets of an offer would go now. Undefined if no more are wanted. */
  admit(peer: NodeId, offer: IncomingOffer): Admission | undefined {
    const { item } = offer;
    const admission = offer.role === "requester" ? this.#admitOwn(item) : this.#policy.admit(peer, offer);
    if (!admission || this.#quota.isFrozen) return undefined;
    const rank = this.#shelves.find(item, admission.purpose)?.rank ?? 0;
    if (rank >= item.symbols) return undefined;
    if (rank >= admission.capacityPackets) return admission.mixes && rank > 0 ? admission : undefined;
    return this.#quota.hasRoomFor({ item, purpose: admission.purpose }) ? admission : undefined;
  }

  /** Whether the packet went where its offer was admitted. It may be of use on other shelves too. */
  receive(packet: Packet, admission: Admission | undefined): boolean {
    const taken = admission !== undefined && this.#put(packet, admission);
    const role = admission?.purpose.role;
    const own = role !== "kept" && this.#policy.reusesCopies ? this.#admitOwn(packet.item) : undefined;
    if (own) this.#put(packet, own);
    const passive = role === "kept" || role === "transit" ? this.#policy.admitPassing(packet.item, role) : undefined;
    if (passive) this.#put(packet, passive);
    return taken;
  }

  /** Counts what a shelf holds towards this node's own request for its item. */
  copyToKept(source: Shelf, indexes = [...source.generations.keys()]): void {
    const { item } = source;
    for (const generation of indexes.splice(0, COPY_STEP_GENERATIONS)) {
      const rows = source.generations.get(generation);
      for (let slot = 0; rows && slot < rows.rank; slot++) {
        const admission = this.#admitOwn(item);
        if (!admission) return;
        // Making room may evict the very packet that is being copied.
        this.#quota.makeRoom(item.symbolBytes);
        if (source.generations.get(generation) !== rows) break;
        const payload = { place: placeOf(source, generation), slot };
        this.#put({ item, generation, coefficients: rows.row(slot), payload }, admission);
      }
    }
    if (indexes.length === 0) return;
    this.#runtime.timers.set(`copy/${source.serial}`, this.#runtime.now, () => this.copyToKept(source, indexes));
  }

  #admitOwn(item: Manifest): Admission | undefined {
    const kept = this.#shelves.find(item, KEPT);
    return kept && kept.rank < item.symbols
      ? { purpose: KEPT, capacityPackets: item.symbols, mixes: false }
      : undefined;
  }

  #put({ item, generation, coefficients, payload, proof }: Packet, admission: Admission): boolean {
    if (this.#quota.isFrozen) return false;
    const { purpose } = admission;
    const shelf = this.#shelves.find(item, purpose);
    const held = shelf?.generations.get(generation);
    if (!(held?.isInnovative(coefficients) ?? coefficients.some((coefficient) => coefficient !== 0))) return false;

    if ((shelf?.rank ?? 0) >= admission.capacityPackets) {
      if (!shelf || !held || !admission.mixes) return false;
      this.#shelves.mix(shelf, generation, coefficients, payload);
      return true;
    }
    if (!this.#quota.makeRoom(item.symbolBytes, { item, purpose })) return false;
    if (!this.#shelves.hasProof(item, generation)) {
      if (!proof) return false;
      this.#runtime.emit({ kind: "putProof", item, generation, proof });
    }
    this.#shelves.append(this.#shelves.findOrCreate(item, purpose), generation, coefficients, payload);
    return true;
  }
}
