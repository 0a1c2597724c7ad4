import { readTrace, type TraceFile } from "../traces/read.ts";
import { note, type CommonFlags } from "./output.ts";

export interface TraceFlags extends CommonFlags {
  readonly nodes?: string;
  readonly format?: string;
}

/** Reads a trace, and tells the user what was assumed or skipped. */
export async function readTraceAloud(path: string, { nodes, format }: TraceFlags): Promise<TraceFile> {
  const trace = await readTrace(path, { nodes, format });
  for (const line of trace.notes) note(line);
  return trace;
}
