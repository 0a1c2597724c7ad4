import type { TraceBuilder } from "./builder.ts";
import type { Row } from "./fields.ts";
import type { ColumnRole } from "./header.ts";
import { counted, quoted, TraceProblem } from "./problem.ts";

/** The top of a file, from which its format is told. */
export interface Sample {
  /** The comments above the first row, without their `#` or `%`. */
  readonly comments: readonly string[];
  /** The first rows, without the header. */
  readonly rows: readonly Row[];
}

/**
 * - `marked`: the file bears this format's own mark, which settles it.
 * - `likely`: the rows have this format's shape.
 * - `doubtful`: they have its shape, but their values speak against it. Only a header or `--format` settles it.
 */
export type Verdict = "marked" | "likely" | "doubtful" | "no";

export interface RowReader {
  read(row: Row): void;
  /** Called once, after the last row. */
  finish?(): void;
}

export interface TraceFormat<Name extends string = string> {
  readonly name: Name;
  /** A row as messages describe it. */
  readonly layout: string;
  /** What a header has to call the leading columns. */
  readonly columns: readonly ColumnRole[];
  recognise(sample: Sample): Verdict;
  open(builder: TraceBuilder, sample: Sample): RowReader;
}

/** Half is enough: a mistyped row should be reported as such, not hide the format. */
export function mostRows(sample: Sample, fits: (fields: readonly string[]) => boolean): boolean {
  return sample.rows.filter((row) => fits(row.fields)).length * 2 >= sample.rows.length;
}

export function expectFields(row: Row, layout: string, ...allowedCounts: number[]): void {
  if (allowedCounts.includes(row.fields.length)) return;
  const found = `${quoted(row.fields.join(" "))} has ${counted(row.fields.length, "field")}`;
  throw new TraceProblem(`${found}; write it as "${layout}", or start the line with # to leave it out`, row.line);
}
