/** A token bucket: so many at once, then one in each interval. */
export class Allowance {
  readonly #burst: number;
  readonly #intervalSeconds: number;
  #fullAt = -Infinity;

  constructor(burst: number, intervalSeconds: number) {
    this.#burst = burst;
    this.#intervalSeconds = intervalSeconds;
  }

  take(now: number): boolean {
    const fullAt = Math.max(this.#fullAt, now) + this.#intervalSeconds;
    if (fullAt - now > this.#burst * this.#intervalSeconds) return false;
    this.#fullAt = fullAt;
    return true;
  }
}
