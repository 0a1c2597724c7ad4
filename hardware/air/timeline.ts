/** Indexes into the node list, and seconds from the air clock's zero. */
export interface AirContact {
  readonly a: number;
  readonly b: number;
  readonly start: number;
  readonly end: number;
}

export interface TimelineOptions {
  /** Sorted by start. */
  readonly contacts: readonly AirContact[];
  readonly speed: number;
  readonly loopSeconds?: number | undefined;
  /** Contacts of one pair that overlap or touch make one change each way. */
  readonly onChange: (a: number, b: number, inRange: boolean, traceSeconds: number) => void;
  readonly onFinished: () => void;
}

/** A trace played faster than it can be applied must still leave the sockets their turn. */
const STEPS_PER_TURN = 5000;
const LONGEST_TIMER_MILLISECONDS = 2 ** 31 - 1;

/** Plays a trace in real time with one timer, by walking its starts and its ends side by side. */
export class Timeline {
  readonly #options: TimelineOptions;
  readonly #byStart: readonly AirContact[];
  readonly #byEnd: readonly AirContact[];
  readonly #periodSeconds: number;
  readonly #openContacts = new Map<string, number>();
  #started = 0;
  #ended = 0;
  #lapZeroMilliseconds = 0;
  #timer: NodeJS.Timeout | undefined;
  #stopped = false;

  constructor(options: TimelineOptions) {
    this.#options = options;
    this.#periodSeconds = options.loopSeconds ?? Infinity;
    this.#byStart = options.contacts.filter(({ a, b, start }) => a !== b && start < this.#periodSeconds);
    this.#byEnd = this.#byStart.toSorted((left, right) => left.end - right.end);
  }

  start(): void {
    this.#lapZeroMilliseconds = performance.now();
    this.#advance();
  }

  stop(): void {
    this.#stopped = true;
    clearTimeout(this.#timer);
  }

  #advance(): void {
    const { speed, loopSeconds, onFinished } = this.#options;
    for (let steps = 0; !this.#stopped; steps++) {
      const ending = this.#byEnd[this.#ended];
      if (ending === undefined) {
        if (loopSeconds === undefined) return onFinished();
        if (this.#byStart.length === 0) return;
        this.#lapZeroMilliseconds += (1000 * loopSeconds) / speed;
        this.#started = this.#ended = 0;
        continue;
      }
      const starting = this.#byStart[this.#started];
      const endSeconds = Math.min(ending.end, this.#periodSeconds);
      const startIsNext = starting !== undefined && starting.start <= endSeconds;
      const traceSeconds = startIsNext ? starting.start : endSeconds;
      const waitMilliseconds = this.#lapZeroMilliseconds + (1000 * traceSeconds) / speed - performance.now();
      if (waitMilliseconds > 0 || steps >= STEPS_PER_TURN) {
        const delay = Math.min(Math.max(1, Math.ceil(waitMilliseconds)), LONGEST_TIMER_MILLISECONDS);
        this.#timer = setTimeout(() => this.#advance(), delay);
        return;
      }
      if (startIsNext) this.#started++;
      else this.#ended++;
      this.#apply(startIsNext ? starting : ending, startIsNext, traceSeconds);
    }
  }

  #apply({ a, b }: AirContact, starts: boolean, traceSeconds: number): void {
    const pair = a < b ? `${a} ${b}` : `${b} ${a}`;
    const before = this.#openContacts.get(pair) ?? 0;
    const after = before + (starts ? 1 : -1);
    if (after === 0) this.#openContacts.delete(pair);
    else this.#openContacts.set(pair, after);
    if (before === 0 || after === 0) this.#options.onChange(a, b, starts, traceSeconds);
  }
}
