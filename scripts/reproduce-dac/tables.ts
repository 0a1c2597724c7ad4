import type { RunResult } from "../../agent/replay/scoreboard.ts";
import { estimate } from "../../agent/replay/summary.ts";

type Figure = "deliveryRatio" | "meanDelay";

export function markdownTable(header: readonly string[], rows: readonly (readonly string[])[]): string {
  return [header, header.map(() => "---"), ...rows].map((row) => `| ${row.join(" | ")} |`).join("\n");
}

export function plusMinus(samples: readonly (number | null)[], digits: number): string {
  const { mean, ci95 } = estimate(samples);
  if (mean === null) return "none";
  return ci95 === null ? mean.toFixed(digits) : `${mean.toFixed(digits)} ± ${ci95.toFixed(digits)}`;
}

/** Delays are in thousands of seconds. Empty if the policy was not run. */
export function cell(runs: readonly RunResult[], policy: string, figure: Figure): string {
  const values = runs.filter((run) => run.policy === policy).map((run) => run[figure]);
  if (values.length === 0) return "";
  if (figure === "deliveryRatio") return plusMinus(values, 3);
  const thousands = values.map((seconds) => seconds && seconds / 1000);
  return plusMinus(thousands, thousands.some((value) => (value ?? 0) > 100) ? 0 : 2);
}

export function signedPercent(percent: number): string {
  return `${percent < 0 ? "−" : "+"}${Math.abs(percent).toFixed(0)}%`;
}

/** DAC's mean over a baseline's, less one. A seed gives both the same contacts and requests, so they are paired. */
export function gain(runs: readonly RunResult[], baseline: string, figure: Figure): string {
  const valueOf = (policy: string, seed: number): number | null =>
    runs.find((run) => run.policy === policy && run.seed === seed)?.[figure] ?? null;
  const pairs = [...new Set(runs.map(({ seed }) => seed))]
    .map((seed) => [valueOf("dac", seed), valueOf(baseline, seed)])
    .filter((pair): pair is [number, number] => !pair.includes(null));
  const theirs = estimate(pairs.map(([, value]) => value)).mean;
  if (!theirs || pairs.length < 2) return "";
  const ratio = estimate(pairs.map(([ours]) => ours)).mean! / theirs;
  const halfWidth = estimate(pairs.map(([ours, value]) => ours - ratio * value)).ci95! / theirs;
  return `${signedPercent(100 * (ratio - 1))} ± ${(100 * halfWidth).toFixed(0)}`;
}
