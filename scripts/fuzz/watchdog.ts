// An input that never returns cannot be timed by its own thread. This one shares the input with another.
import { writeSync } from "node:fs";
import { Worker, isMainThread, workerData } from "node:worker_threads";
import { INPUT_CPU_SECONDS, cpuSeconds, describeFailure } from "./trial.ts";

const POLL_MILLISECONDS = 250;
const WHERE_BYTES = 128;
const INPUT_BYTES = 2 ** 20;

interface Shared {
  /** How many inputs have begun, and the length of the last. */
  readonly counts: Int32Array;
  readonly where: Uint8Array;
  readonly input: Uint8Array;
}

export class Watchdog {
  readonly #shared: Shared = {
    counts: new Int32Array(new SharedArrayBuffer(8)),
    where: new Uint8Array(new SharedArrayBuffer(WHERE_BYTES)),
    input: new Uint8Array(new SharedArrayBuffer(INPUT_BYTES)),
  };
  #where = "";

  constructor() {
    new Worker(new URL(import.meta.url), { workerData: this.#shared }).unref();
  }

  onInput(input: Uint8Array, where: string): void {
    const shared = this.#shared;
    if (where !== this.#where) shared.where.set(Buffer.from(where.padEnd(WHERE_BYTES)));
    this.#where = where;
    shared.input.set(input.subarray(0, INPUT_BYTES));
    shared.counts[1] = input.length;
    Atomics.add(shared.counts, 0, 1);
  }

  describe(cause: string): string {
    return describe(cause, this.#shared);
  }
}

function describe(cause: string, { counts, where, input }: Shared): string {
  return describeFailure(cause, Buffer.from(where).toString().trim(), input.subarray(0, counts[1]));
}

function watch(shared: Shared): void {
  let seen = { inputs: 0, at: 0 };
  setInterval(() => {
    const inputs = Atomics.load(shared.counts, 0);
    if (inputs !== seen.inputs || inputs === 0) seen = { inputs, at: cpuSeconds() };
    if (cpuSeconds() - seen.at < 2 * INPUT_CPU_SECONDS) return;
    writeSync(2, `${describe("an input has not returned", shared)}\n`);
    // Only a signal stops a main thread that is in a loop.
    process.kill(process.pid, "SIGKILL");
  }, POLL_MILLISECONDS);
}

if (!isMainThread) watch(workerData as Shared);
