import { estimate } from "../../agent/replay/summary.ts";
import { markdownTable, plusMinus } from "../reproduce-dac/tables.ts";
import { EXPERIMENTS, RIVALS, TRACES, UPDATES, type Experiment } from "./experiments.ts";
import type { Row } from "./record.ts";

type Figure = "deliveryRatio" | "byteRatio" | "bytesSent" | "controlBytes";

const NOT_RUN = "not run";
const POLICIES = ["auto", ...RIVALS];
const experimentsOf = (group: Experiment["group"]): Experiment[] => EXPERIMENTS.filter((each) => each.group === group);
const of = (runs: readonly Row[], policy: string): Row[] => runs.filter((run) => run.policy === policy);
const mean = (runs: readonly Row[], figure: Figure): number => estimate(runs.map((run) => run[figure])).mean ?? NaN;
const percent = (share: number): string => `${(100 * share).toFixed(share < 0.1 ? 1 : 0)}%`;

export function pageOf(record: readonly Row[]): string {
  const flags = new Map(TRACES.map(({ flag, title, isHeldOut }) => [isHeldOut ? `${title} (held out)` : title, flag]));
  const traces = [...flags.keys()];
  const runsOf = (trace: string, { title }: { title: string }): readonly Row[] =>
    record.filter((row) => row.trace === flags.get(trace) && row.experiment === title);
  const field = (trace: string): readonly Row[] => runsOf(trace, EXPERIMENTS[0]!);
  return [
    "# `auto` beside its rivals: the figures",
    "Written by `npm run compare:auto` from [auto-runs.jsonl](auto-runs.jsonl), which has each run; [auto.md](auto.md) has the method. ± is a 95% confidence interval over seeds.",
    "## The field preset",
    "Delivery ratios by quarter of the catalogue go from the smallest items to the largest, and from the most asked for to the least.",
    ...traces.flatMap((trace) => [`### ${trace}`, policyTable(field(trace))]),
    "## The margins",
    "`auto` over the best rival, on the seeds that both were run with.",
    markdownTable(
      ["", "Delivery ratio", "Byte ratio", "Bytes sent, over flood's", "Requests that any path could meet"],
      traces.map((trace) => [
        trace,
        overBest(field(trace), "deliveryRatio", RIVALS),
        overBest(field(trace), "byteRatio", RIVALS),
        overBest(field(trace), "bytesSent", ["flood"]),
        plusMinus(
          of(field(trace), "auto").map((run) => run.reachableRatio),
          2,
        ),
      ]),
    ),
    "## Other workloads",
    "Delivery ratios, with the seeds behind each in brackets. The margin is on the seeds that both were run with.",
    markdownTable(
      ["Workload", "Trace", ...POLICIES, "`auto` over the best rival"],
      experimentsOf("workloads").flatMap((each) =>
        traces.map((trace) => [each.title, trace, ...workloadCells(runsOf(trace, each))]),
      ),
    ),
    "With updates, those count any version that arrives. These count only one that was still the newest when it was asked for.",
    markdownTable(
      ["Trace", ...POLICIES, "`auto` over the best rival"],
      traces.map((trace) => [trace, ...workloadCells(runsOf(trace, UPDATES).map(withoutStale))]),
    ),
    "## What each ingredient adds",
    "The change without it, seed for seed: in the delivery ratio, in the byte ratio, and in bytes sent. With updates, the delivery ratio is of the newest versions.",
    markdownTable(
      ["", ...traces],
      experimentsOf("ingredients").map((each) => [
        each.title,
        ...traces.map((trace) =>
          changeFrom(of(runsOf(trace, { title: each.against ?? "field" }), "auto"), runsOf(trace, each)),
        ),
      ]),
    ),
  ].join("\n\n");
}

function policyTable(all: readonly Row[]): string {
  const header = [
    "Policy",
    "Seeds",
    "Delivery ratio",
    "Byte ratio",
    "GB sent",
    "Of it control",
    "By size",
    "By popularity",
  ];
  const rows = POLICIES.map((policy) => {
    const runs = of(all, policy);
    if (runs.length === 0) return [policy, "0", ...header.slice(2).map(() => "")];
    const quarters = (name: "bySize" | "byPopularity"): string =>
      runs[0]![name]
        .map((_, place) => estimate(runs.map((run) => run[name][place]!)).mean?.toFixed(2) ?? "-")
        .join(", ");
    return [
      policy,
      String(runs.length),
      plusMinus(
        runs.map((run) => run.deliveryRatio),
        3,
      ),
      plusMinus(
        runs.map((run) => run.byteRatio),
        3,
      ),
      (mean(runs, "bytesSent") / 1e9).toFixed(2),
      percent(mean(runs, "controlBytes") / mean(runs, "bytesSent")),
      quarters("bySize"),
      quarters("byPopularity"),
    ];
  });
  return markdownTable(header, rows);
}

function withoutStale(run: Row): Row {
  return { ...run, deliveryRatio: run.deliveryRatio && run.deliveryRatio * (1 - (run.staleRatio ?? 0)) };
}

function workloadCells(all: readonly Row[]): string[] {
  const ratios = POLICIES.map((policy) => {
    const runs = of(all, policy);
    return runs.length === 0 ? NOT_RUN : `${mean(runs, "deliveryRatio").toFixed(3)} (${runs.length})`;
  });
  return [...ratios, overBest(all, "deliveryRatio", RIVALS)];
}

function overBest(runs: readonly Row[], figure: Figure, rivals: readonly string[]): string {
  const margins = rivals.flatMap((rival) => {
    const [ours, theirs] = paired(of(runs, "auto"), of(runs, rival));
    return ours.length === 0 ? [] : [{ rival, seeds: ours.length, ratio: mean(ours, figure) / mean(theirs, figure) }];
  });
  const [least] = margins.toSorted((a, b) => a.ratio - b.ratio);
  if (!least) return `rivals ${NOT_RUN}`;
  const missing = rivals.filter((rival) => !margins.some((margin) => margin.rival === rival));
  return `${least.ratio.toFixed(2)} × ${least.rival} (${seedsOf(least.seeds)}${missing.length > 0 ? `; ${missing.join(", ")} ${NOT_RUN}` : ""})`;
}

function changeFrom(whole: readonly Row[], without: readonly Row[]): string {
  const [before, after] = paired(whole.map(withoutStale), without.map(withoutStale));
  if (before.length === 0) return NOT_RUN;
  const change = (figure: Figure): string => {
    const difference = mean(after, figure) - mean(before, figure);
    return `${difference < 0 ? "−" : "+"}${Math.abs(difference).toFixed(3)}`;
  };
  const bytes = (mean(after, "bytesSent") / mean(before, "bytesSent")).toFixed(2);
  return `${change("deliveryRatio")}, ${change("byteRatio")}, × ${bytes} (${seedsOf(before.length)})`;
}

function paired(one: readonly Row[], other: readonly Row[]): [Row[], Row[]] {
  const shared = (runs: readonly Row[], rest: readonly Row[]): Row[] =>
    runs.filter(({ seed }) => rest.some((run) => run.seed === seed));
  return [shared(one, other), shared(other, one)];
}

function seedsOf(count: number): string {
  return count === 1 ? "1 seed" : `${count} seeds`;
}
