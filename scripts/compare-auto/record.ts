// The figures of every run so far, a line each. They are kept with the project, since no one machine runs them all.
import { existsSync, readFileSync } from "node:fs";
import type { RunResult } from "../../agent/replay/scoreboard.ts";
import { writeWholeFile } from "../../agent/whole-file.ts";

const DECIMALS = 4;

export interface RowName {
  /** The trace's flag. */
  readonly trace: string;
  /** The experiment's title. */
  readonly experiment: string;
  readonly policy: string;
  readonly seed: number;
}

export interface Row extends RowName, Pick<RunResult, "deliveryRatio" | "byteRatio" | "bytesSent" | "controlBytes"> {
  readonly reachableRatio: number | null;
  /** With updates only. */
  readonly staleRatio?: number | null;
  readonly bySize: readonly (number | null)[];
  readonly byPopularity: readonly (number | null)[];
}

export function rowOf(trace: string, experiment: string, run: RunResult): Row {
  const { policy, seed, deliveryRatio, byteRatio, bytesSent, controlBytes, figures, series } = run;
  return {
    trace,
    experiment,
    policy,
    seed,
    deliveryRatio,
    byteRatio,
    bytesSent,
    controlBytes,
    reachableRatio: figures.reachableRatio ?? null,
    ...(figures.staleRatio !== undefined && { staleRatio: figures.staleRatio }),
    bySize: series.deliveryBySize!,
    byPopularity: series.deliveryByPopularity!,
  };
}

export function keyOf({ trace, experiment, policy, seed }: RowName): string {
  return JSON.stringify([trace, experiment, policy, seed]);
}

export function readRecord(path: string): Row[] {
  const lines = existsSync(path) ? readFileSync(path, "utf8").split("\n") : [];
  return lines.filter((line) => line.trim() !== "").map((line) => JSON.parse(line) as Row);
}

/** Each takes the place of the row of its name. */
export async function addToRecord(path: string, rows: readonly Row[]): Promise<void> {
  const byKey = new Map([...readRecord(path), ...rows].map((row) => [keyOf(row), row]));
  const lines = [...byKey.keys()].sort().map((key) => `${JSON.stringify(byKey.get(key), rounded)}\n`);
  await writeWholeFile(path, lines.join(""), { mode: 0o644 });
}

function rounded(_: string, value: unknown): unknown {
  return typeof value === "number" ? Number(value.toFixed(DECIMALS)) : value;
}
