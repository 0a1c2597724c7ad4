import { createHash } from "node:crypto";

/** What one policy did with one seed. */
export interface RunResult {
  readonly policy: string;
  readonly seed: number;
  readonly requests: number;
  readonly deliveryRatio: number;
  readonly byteRatio: number;
  /** Of the requests delivered; null if there were none. */
  readonly meanDelay: number | null;
  readonly utility: number;
  readonly bytesSent: number;
  readonly controlBytes: number;
  readonly meanBytesStored: number;
  readonly corrupt: number;
}

type Delivery = Pick<RunResult, "requests" | "deliveryRatio" | "byteRatio" | "meanDelay" | "utility" | "corrupt">;

export function digestOf(chunks: Iterable<Uint8Array>): string {
  const hash = createHash("sha256");
  for (const chunk of chunks) hash.update(chunk);
  return hash.digest("hex");
}

/** Judges deliveries from outside the protocol, against what was really published. */
export class Scoreboard {
  readonly #deadlineSeconds: number;
  readonly #published = new Map<string, { size: number; digest: string }>();
  /** The times of the unmet requests, by node and name. */
  readonly #waiting = new Map<string, number[]>();
  readonly #totals = { requests: 0, bytesRequested: 0, delivered: 0, bytesDelivered: 0, delay: 0, corrupt: 0 };

  constructor(deadlineSeconds: number) {
    this.#deadlineSeconds = deadlineSeconds;
  }

  onPublished(name: string, size: number, digest: string): void {
    this.#published.set(name, { size, digest });
  }

  onRequested(node: number, name: string, at: number): void {
    this.#totals.requests++;
    this.#totals.bytesRequested += this.#published.get(name)!.size;
    this.#waiting.set(`${node}/${name}`, [...(this.#waiting.get(`${node}/${name}`) ?? []), at]);
  }

  onDelivered(node: number, name: string, digest: string, at: number): void {
    const published = this.#published.get(name)!;
    const askedAt = this.#waiting.get(`${node}/${name}`) ?? [];
    this.#waiting.delete(`${node}/${name}`);
    if (digest !== published.digest) {
      this.#totals.corrupt++;
      return;
    }
    for (const asked of askedAt) {
      if (at - asked > this.#deadlineSeconds) continue;
      this.#totals.delivered++;
      this.#totals.bytesDelivered += published.size;
      this.#totals.delay += at - asked;
    }
  }

  figures(): Delivery {
    const { requests, bytesRequested, delivered, bytesDelivered, delay, corrupt } = this.#totals;
    const deliveryRatio = delivered / requests;
    return {
      requests,
      deliveryRatio,
      byteRatio: bytesRequested === 0 ? deliveryRatio : bytesDelivered / bytesRequested,
      meanDelay: delivered === 0 ? null : delay / delivered,
      // The delay utility is a step at the deadline.
      utility: deliveryRatio,
      corrupt,
    };
  }
}
