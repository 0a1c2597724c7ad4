import { type Row, numberAt } from "./fields.ts";
import { MILLISECONDS, type TimeUnit } from "./header.ts";
import { TraceProblem } from "./problem.ts";

/** As Unix seconds this is the year 5138; as milliseconds, 1973. */
const FIRST_MILLISECOND_DATE = 1e11;
const FIRST_MICROSECOND_DATE = 1e14;

/** Reads a file's times as seconds. Its unit is the one that its header declares, or else follows from its first time. */
export class TimeScale {
  readonly #declared: TimeUnit | undefined;
  #inMilliseconds: boolean | undefined;

  constructor(declared: TimeUnit | undefined) {
    this.#declared = declared;
  }

  secondsAt(row: Row, column: number, meaning: string): number {
    const value = numberAt(row, column, meaning);
    if (this.#declared) return roundSeconds(value * this.#declared.seconds);
    if (Math.abs(value) >= FIRST_MICROSECOND_DATE) {
      throw new TraceProblem(`the ${meaning} ${value} is too large; give times in seconds`, row.line);
    }
    const inMilliseconds = value >= FIRST_MILLISECOND_DATE;
    this.#inMilliseconds ??= inMilliseconds;
    if (inMilliseconds !== this.#inMilliseconds) {
      const [these, those] = inMilliseconds ? ["milliseconds", "seconds"] : ["seconds", "milliseconds"];
      const cause = `the ${meaning} ${value} looks like ${these}, but the times before it look like ${those}`;
      throw new TraceProblem(`${cause}; use one unit throughout`, row.line);
    }
    return roundSeconds(inMilliseconds ? value * MILLISECONDS.seconds : value);
  }

  notes(): string[] {
    if (this.#declared) return [`times are read as ${this.#declared.name}, as the header says`];
    return this.#inMilliseconds === true ? ["times are read as Unix milliseconds: they are too large for seconds"] : [];
  }
}

/** To the microsecond, so that contacts which touch on paper still touch after arithmetic on decimals. */
export function roundSeconds(seconds: number): number {
  return Number.isInteger(seconds) ? seconds : Math.round(seconds * 1e6) / 1e6;
}
