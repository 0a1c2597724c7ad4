import { type Row, numberAt } from "./fields.ts";
import { MILLISECONDS, type TimeUnit } from "./header.ts";
import { quoted, TraceProblem } from "./problem.ts";

/** As Unix seconds this is the year 5138; as milliseconds, 1973. */
const FIRST_MILLISECOND_DATE = 1e11;
const FIRST_MICROSECOND_DATE = 1e14;
const MAYBE_THOUSANDS_POINT = /^[1-9]\d{0,2}\.\d{3}$/;

/** Reads a file's times as seconds. Its unit is the one that its header declares, or else follows from its first time. */
export class TimeScale {
  readonly #declared: TimeUnit | undefined;
  #inMilliseconds: boolean | undefined;
  #hasDecimalCommas = false;
  #maybeThousands: { field: string; line: number } | undefined;

  constructor(declared: TimeUnit | undefined) {
    this.#declared = declared;
  }

  secondsAt(row: Row, column: number, meaning: string): number {
    const value = numberAt(row, column, meaning);
    this.#checkDecimalMark(row.fields[column] ?? "", row.line);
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

  /** Where decimals follow a comma, 1.200 is more likely twelve hundred than 1.2. */
  #checkDecimalMark(field: string, line: number): void {
    if (field.includes(",")) this.#hasDecimalCommas = true;
    else if (field.includes(".") && MAYBE_THOUSANDS_POINT.test(field)) this.#maybeThousands ??= { field, line };
    if (!this.#hasDecimalCommas || this.#maybeThousands === undefined) return;
    const cause = `${quoted(this.#maybeThousands.field)} may have thousands, as other times have a decimal comma`;
    throw new TraceProblem(`${cause}; save the file without thousands separators`, this.#maybeThousands.line);
  }
}

/** To the microsecond, so that contacts which touch on paper still touch after arithmetic on decimals. */
export function roundSeconds(seconds: number): number {
  return Number.isInteger(seconds) ? seconds : Math.round(seconds * 1e6) / 1e6;
}
