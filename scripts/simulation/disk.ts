import { StoreBusyError, type Backend, type Batch } from "../../agent/store/backend.ts";
import { integerBelow, type Random } from "../../protocol/random.ts";

type Values = Map<string, Uint8Array>;

/**
 * A LevelDB on an SD card, as measured: a power cut loses unsynced writes; a flipped bit comes back with no error;
 * after a failed write, later ones are acknowledged and then gone on reopening; reopening fails while the disk is full.
 */
export class Disk {
  isFull = false;
  /** The power goes at this many writes from now. */
  writesUntilPowerCut = Infinity;
  readonly #random: Random;
  #synced: Values = new Map();
  #unsynced: Batch[] = [];
  #visible: Values = new Map();
  #isWedged = false;
  /** A connection from before the last power cut is dead. */
  #boot = 0;

  constructor(random: Random) {
    this.#random = random;
  }

  get values(): ReadonlyMap<string, Uint8Array> {
    return this.#visible;
  }

  connect(): Backend {
    const boot = this.#boot;
    let isOpen = true;
    const entries = (prefix: string): [string, Uint8Array][] =>
      [...this.#visible].filter(([key]) => key.startsWith(prefix)).map(([key, value]) => [key, value.slice()]);
    return {
      repairs: [],
      get: (key) => {
        if (!isOpen) throw new StoreBusyError("the store is being reopened");
        return this.#visible.get(key)?.slice();
      },
      entries: (prefix) => Promise.resolve(entries(prefix).sort(([a], [b]) => (a < b ? -1 : 1))),
      keys: (prefix) => [...this.#visible.keys()].filter((key) => key.startsWith(prefix)),
      write: async (batch, durable) => {
        if (this.writesUntilPowerCut-- <= 0) this.cutPower();
        if (boot !== this.#boot) throw new Error("no power");
        this.#write(batch, durable);
      },
      recover: async () => {
        if (boot !== this.#boot) throw new Error("no power");
        isOpen = !this.isFull;
        if (!isOpen) throw new Error("no space left");
        this.#reopen();
      },
      close: () => Promise.resolve(),
    };
  }

  /** Some of the unsynced writes may have reached the card, in order. */
  cutPower(): void {
    this.#unsynced.length = integerBelow(this.#random, this.#unsynced.length + 1);
    this.writesUntilPowerCut = Infinity;
    this.#boot++;
    this.#reopen();
  }

  wipe(): void {
    this.#synced = new Map();
    this.#unsynced = [];
    this.cutPower();
  }

  /** Returns the key whose value was hit. Records are as likely as payloads, though they are fewer. */
  flipBit(): string | undefined {
    const isRecord = integerBelow(this.#random, 2) === 0;
    const keys = [...this.#visible.keys()].filter((key) => key.startsWith("record/") === isRecord);
    const key = keys[integerBelow(this.#random, keys.length)];
    const value = key === undefined ? undefined : this.#visible.get(key);
    if (value) value[integerBelow(this.#random, value.length)]! ^= 1 << integerBelow(this.#random, 8);
    return key;
  }

  #write(batch: Batch, durable: boolean): void {
    if (this.isFull) {
      this.#isWedged = true;
      throw new Error("no space left");
    }
    apply(batch, this.#visible);
    if (this.#isWedged) return;
    this.#unsynced.push(batch);
    if (durable) for (const each of this.#unsynced.splice(0)) apply(each, this.#synced);
  }

  #reopen(): void {
    for (const batch of this.#unsynced.splice(0)) apply(batch, this.#synced);
    this.#visible = new Map(this.#synced);
    this.#isWedged = false;
  }
}

function apply(batch: Batch, values: Values): void {
  for (const [key, value] of batch) {
    if (value) values.set(key, value);
    else values.delete(key);
  }
}
