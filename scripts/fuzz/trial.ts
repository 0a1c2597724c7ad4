import { seededRandom } from "../../agent/random.ts";
import { ProtocolError, messageOf } from "../../protocol/errors.ts";
import type { Random } from "../../protocol/random.ts";

export const INPUT_CPU_SECONDS = 1;

export interface Target {
  readonly name: string;
  /** Of its fuzzer's inputs. */
  readonly share: number;
  /** What an input has got past when it counts as accepted. */
  readonly accepts: string;
  /** Feeds some inputs to fresh state. Anything that it throws fails the run. */
  round(random: Random, trial: Trial): void | Promise<void>;
}

/** One target's run: its counts, and the input that is answerable for whatever happens next. */
export class Trial {
  inputs = 0;
  accepted = 0;
  readonly #target: Target;
  readonly #seed: number;
  readonly #onInput: (input: Uint8Array, where: string) => void;
  #where = "";
  #input: Uint8Array = new Uint8Array();
  #cpuSeconds = 0;

  constructor(target: Target, seed: number, onInput: (input: Uint8Array, where: string) => void = () => undefined) {
    this.#target = target;
    this.#seed = seed;
    this.#onInput = onInput;
  }

  /** Each round has a random stream of its own, so one that failed can be run alone. */
  async run(inputs: number, firstRound = 0): Promise<void> {
    const { name } = this.#target;
    this.#cpuSeconds = cpuSeconds();
    for (let round = firstRound; this.inputs < inputs; round++) {
      this.#where = `--only ${name} --seed ${this.#seed} --round ${round}`;
      try {
        await this.#target.round(seededRandom("fuzz", name, this.#seed, round), this);
        this.#checkCpu();
      } catch (error) {
        throw new Error(describeFailure(messageOf(error), this.#where, this.#input), { cause: error });
      }
    }
  }

  /** To be called just before the input is fed. */
  begin(input: Uint8Array): void {
    this.#checkCpu();
    this.inputs++;
    this.#input = input;
    this.#onInput(input, this.#where);
  }

  /** Feeds an input to a parser that refuses with a ProtocolError. Undefined if it did. */
  parse<T>(input: Uint8Array, parse: () => T): { value: T } | undefined {
    this.begin(input);
    try {
      const value = parse();
      this.accepted++;
      return { value };
    } catch (error) {
      if (error instanceof ProtocolError) return undefined;
      throw error;
    }
  }

  #checkCpu(): void {
    const spent = cpuSeconds() - this.#cpuSeconds;
    // What comes before the first input is setting up.
    if (this.inputs > 0 && spent > INPUT_CPU_SECONDS) throw new Error(`an input took ${spent.toFixed(1)} s of CPU`);
    this.#cpuSeconds += spent;
  }
}

export function describeFailure(cause: string, where: string, input: Uint8Array): string {
  return `${cause}\n  again: npm run fuzz -- ${where}\n  last input: ${Buffer.from(input).toString("hex")}`;
}

/** Not the wall clock, so that a busy machine fails nothing. */
export function cpuSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}
