import { stat } from "node:fs/promises";
import { LIMITS } from "../../protocol/limits.ts";
import { fileError, printable, readLines } from "../text-file.ts";
import { formatNamed } from "./detect.ts";
import { commentOf } from "./fields.ts";
import { type TraceFile, TraceParser } from "./parser.ts";
import { counted, TraceProblem } from "./problem.ts";
import { NodeSelection } from "./selection.ts";

export { TRACE_FORMATS, type TraceFormatName } from "./detect.ts";
export type { TraceFile } from "./parser.ts";

export interface TraceOptions {
  /** As typed after `--nodes`: `21-98`, `1-9,12,alice` or `all`. */
  readonly nodes?: string;
  /** One of `TRACE_FORMATS`. Without it the content decides. */
  readonly format?: string;
}

/** A file that gets this far has its rows counted before more are parsed, which is much the quicker way to refuse it. */
const COUNT_AHEAD_ROWS = LIMITS.traceRows / 10;

/** Every fault in the file or the options is an `InputError`. */
export async function readTrace(path: string, options: TraceOptions = {}): Promise<TraceFile> {
  const format = options.format === undefined ? undefined : formatNamed(options.format);
  const parser = new TraceParser(new NodeSelection(options.nodes), format);
  let hasCountedAhead = false;
  try {
    for await (const lines of readLines(path, "trace")) {
      for (const line of lines) parser.push(line);
      checkRowLimit(parser.rows);
      if (!hasCountedAhead && parser.rows > COUNT_AHEAD_ROWS) {
        hasCountedAhead = true;
        await countAhead(path);
      }
    }
    const trace = parser.finish();
    return { ...trace, notes: trace.notes.map(printable) };
  } catch (error) {
    throw error instanceof TraceProblem ? fileError(path, "trace", error.message, error.line) : error;
  }
}

async function countAhead(path: string): Promise<void> {
  // A pipe cannot be read twice.
  if (!(await stat(path)).isFile()) return;
  // Starts below zero because one line may be a header.
  let rows = -1;
  for await (const lines of readLines(path, "trace")) {
    for (const line of lines) if (/[^\s,;"]/.test(line) && commentOf(line.trimStart()) === undefined) rows++;
    checkRowLimit(rows);
  }
}

function checkRowLimit(rows: number): void {
  if (rows <= LIMITS.traceRows) return;
  throw new TraceProblem(`it is over the limit of ${counted(LIMITS.traceRows, "row")}; cut it to a shorter period`);
}
