import { TraceBuilder } from "./builder.ts";
import { detectFormat, type KnownFormat, type TraceFormatName } from "./detect.ts";
import { commentOf, type Row, splitFields } from "./fields.ts";
import type { RowReader } from "./format.ts";
import { headerFits, headerInComment, headerOf, type TimeUnit, unitsOf } from "./header.ts";
import { quoted, TraceProblem } from "./problem.ts";
import type { NodeSelection } from "./selection.ts";
import { TimeScale } from "./time-scale.ts";
import type { Trace } from "./trace.ts";

export interface TraceFile extends Trace {
  readonly format: TraceFormatName;
  /** Rows of data, skipped and unselected ones included. Comments, blank lines and the header are not rows. */
  readonly rows: number;
  readonly skippedRows: number;
  /** What was assumed and what was skipped, one line each, for the user. */
  readonly notes: string[];
}

const SAMPLE_ROWS = 200;
const SAMPLE_COMMENTS = 200;

interface Reading {
  readonly format: KnownFormat;
  readonly builder: TraceBuilder;
  readonly reader: RowReader;
}

/** Takes a file line by line. It holds the first rows back until they show the format, then hands rows to its reader. */
export class TraceParser {
  readonly #selection: NodeSelection;
  readonly #chosenFormat: KnownFormat | undefined;
  readonly #comments: string[] = [];
  readonly #firstRows: Row[] = [];
  #header: Row | undefined;
  #commentedHeader: Row | undefined;
  #reading: Reading | undefined;
  #line = 0;
  #rows = 0;

  constructor(selection: NodeSelection, chosenFormat: KnownFormat | undefined) {
    this.#selection = selection;
    this.#chosenFormat = chosenFormat;
  }

  get rows(): number {
    return this.#rows;
  }

  push(text: string): void {
    const line = ++this.#line;
    const trimmed = text.trim();
    const comment = commentOf(trimmed);
    if (comment !== undefined) {
      if (this.#rows === 0) this.#leadingComment(comment, line);
      return;
    }
    const fields = splitFields(trimmed);
    if (fields.length === 0) return;
    const names = this.#rows === 0 && this.#header === undefined ? headerOf(fields) : undefined;
    if (names !== undefined) {
      this.#header = { line, fields: names };
      return;
    }
    this.#rows++;
    if (this.#reading) this.#reading.reader.read({ line, fields });
    else if (this.#firstRows.push({ line, fields }) === SAMPLE_ROWS) this.#reading = this.#begin();
  }

  finish(): TraceFile {
    if (this.#rows === 0) {
      throw new TraceProblem('it has no rows of data; write one contact a line, as in "alice bob 0 5"');
    }
    const { format, builder, reader } = this.#reading ?? this.#begin();
    reader.finish?.();
    const { unusable, unrelated } = builder;
    // So many bad rows mean that the columns are not what we took them for, and then the good rows are wrong too.
    if (unusable.total * 2 > this.#rows - unrelated.total) {
      const cause = `most rows are unusable: ${unusable.describe().join(" and ")}`;
      throw new TraceProblem(`${cause}; check that the columns are "${format.layout}", or use --format`);
    }
    const trace = builder.build();
    const skipped = [...unusable.describe(), ...unrelated.describe()].map((rows) => `skipped ${rows}`);
    return {
      ...trace,
      format: format.name,
      rows: this.#rows,
      skippedRows: unusable.total + unrelated.total,
      notes: [...builder.time.notes(), ...builder.notes, ...skipped],
    };
  }

  #leadingComment(comment: string, line: number): void {
    if (this.#comments.length < SAMPLE_COMMENTS) this.#comments.push(comment);
    const fields = headerInComment(comment);
    if (fields !== undefined) this.#commentedHeader = { line, fields };
  }

  #begin(): Reading {
    const sample = { comments: this.#comments, rows: this.#firstRows };
    const namesEveryColumn = this.#commentedHeader?.fields.length === sample.rows[0]?.fields.length;
    const header = this.#header ?? (namesEveryColumn ? this.#commentedHeader : undefined);
    const format = this.#chosenFormat ?? detectFormat(sample, header);
    const builder = new TraceBuilder(this.#selection, new TimeScale(header && checkHeader(header, format)));
    const reader = format.open(builder, sample);
    for (const row of sample.rows) reader.read(row);
    return { format, builder, reader };
  }
}

/** Returns the unit of time that the header declares, if it does. */
function checkHeader({ fields, line }: Row, format: KnownFormat): TimeUnit | undefined {
  const header = `the header ${quoted(fields.join(" "))}`;
  if (!headerFits(fields, format.columns)) {
    const fix = "arrange and name the columns that way, or remove the line if they are in that order";
    throw new TraceProblem(`${header} does not read as "${format.layout}"; ${fix}`, line);
  }
  const units = unitsOf(fields, format.columns);
  if (units.length > 1) throw new TraceProblem(`${header} mixes units of time; use one throughout`, line);
  return units[0];
}
