import type { Explanation } from "../policy.ts";
import { missChance, type Circumstances } from "./worth.ts";

const figure = (value: number): string => String(Number(value.toPrecision(2)));
const percent = (share: number): string => `${Math.round(100 * share)}%`;

/** Most are made at an eviction and never read, so each is put into words only when it is. */
export class WorthExplained implements Explanation {
  readonly #worth: number;
  readonly #circumstances: Circumstances;

  constructor({ worth, circumstances }: { worth: number; circumstances: Circumstances }) {
    this.#worth = worth;
    this.#circumstances = circumstances;
  }

  get terms(): Record<string, number> {
    const { demand, heldShare, peersMet, reach, carriedShare, shape, waiting, freshness } = this.#circumstances;
    return {
      requestsMetPerMegabyte: this.#worth * 1e6,
      requestsPerNode: demand,
      heldByShare: heldShare,
      missChance: missChance(this.#circumstances),
      peersMet,
      peersCountedOn: reach * peersMet,
      carriedShare,
      shape,
      waitingRequests: waiting,
      freshness,
    };
  }

  get summary(): string {
    const { demand, heldShare, waiting, freshness } = this.#circumstances;
    return (
      `it is worth ${figure(this.#worth * 1e6)} in requests met for each MB and deadline, by these estimates: ` +
      `a node's requests for it come to ${figure(demand)} a deadline, about ${percent(heldShare)} of peers hold it, ` +
      `and without this copy ${percent(missChance(this.#circumstances))} of requests here would go unmet` +
      (waiting > 0 ? "; someone is waiting for it" : "") +
      (freshness < 1 ? `; it counts ${percent(freshness)} for being replaced` : "") +
      ". What is worth least for its size goes first"
    );
  }
}
