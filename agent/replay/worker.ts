import { Tinypool } from "tinypool";
import type { Trace } from "../traces/trace.ts";
import { runOnce, type RunSpec } from "./run.ts";
import type { RunResult } from "./scoreboard.ts";

export default function runInWorker(spec: RunSpec): Promise<RunResult> {
  return runOnce(Tinypool.workerData as Trace, spec);
}
