/** All of a node's timers, in one table. The caller sleeps until `next`. */
export class Timers {
  readonly #table = new Map<string, { at: number; fire: () => void }>();
  #next = Infinity;

  /** May be early after a timer was moved or cleared, never late. */
  get next(): number {
    return this.#next;
  }

  set(key: string, at: number, fire: () => void): void {
    this.#table.set(key, { at, fire });
    this.#next = Math.min(this.#next, at);
  }

  clear(key: string): void {
    this.#table.delete(key);
  }

  fireDue(now: number): void {
    if (now < this.#next) return;
    const due = [...this.#table].filter(([, timer]) => timer.at <= now);
    for (const [key, timer] of due) {
      if (this.#table.get(key) !== timer) continue;
      this.#table.delete(key);
      timer.fire();
    }
    this.#next = Infinity;
    for (const { at } of this.#table.values()) this.#next = Math.min(this.#next, at);
  }
}
