import type { NodeId } from "../ids.ts";
import type { Entry, Overflow } from "./table.ts";

/** Makes room in a full table at the cost of whoever has most in it, so that one member cannot crowd out the rest. */
export class FairShare<T> implements Overflow<T> {
  readonly #self: NodeId;
  readonly #authorOf: (entry: Entry<T>) => NodeId;
  readonly #byAuthor = new Map<NodeId, Set<Entry<T>>>();

  constructor(self: NodeId, authorOf: (entry: Entry<T>) => NodeId) {
    this.#self = self;
    this.#authorOf = authorOf;
  }

  onAdded(entry: Entry<T>): void {
    const author = this.#authorOf(entry);
    this.#byAuthor.set(author, (this.#byAuthor.get(author) ?? new Set<Entry<T>>()).add(entry));
  }

  onRemoved(entry: Entry<T>): void {
    const author = this.#authorOf(entry);
    const entries = this.#byAuthor.get(author);
    if (entries?.delete(entry) && entries.size === 0) this.#byAuthor.delete(author);
  }

  victim(newcomer: Entry<T>): Entry<T> | undefined {
    const author = this.#authorOf(newcomer);
    let most = author === this.#self ? 0 : (this.#byAuthor.get(author)?.size ?? 0);
    let largest: Set<Entry<T>> | undefined;
    for (const [other, entries] of this.#byAuthor) {
      if (other === this.#self || entries.size <= most) continue;
      largest = entries;
      most = entries.size;
    }
    return largest?.values().next().value;
  }
}
