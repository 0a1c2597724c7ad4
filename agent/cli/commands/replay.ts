import { availableParallelism } from "node:os";
import { formatSize } from "../../../protocol/units.ts";
import { runAll } from "../../replay/pool.ts";
import { specsOf } from "../../replay/run.ts";
import { loadScenario } from "../../replay/scenario.ts";
import { summarise, type PolicyResult } from "../../replay/summary.ts";
import { EXIT, note, printResult, table } from "../output.ts";
import { Progress } from "../progress.ts";
import { readTraceAloud, type TraceFlags } from "../trace-flags.ts";

interface ReplayFlags extends TraceFlags {
  readonly preset?: string;
  readonly scenario?: string;
  readonly set?: string[];
  readonly policy?: string;
  readonly seeds?: number;
  readonly jobs?: number;
  readonly store: "memory" | "level";
  readonly full?: boolean;
}

export async function replay(flags: ReplayFlags, path: string): Promise<void> {
  const shorthands = Object.entries({ nodes: flags.nodes, policies: flags.policy, seeds: flags.seeds })
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => `${key}=${JSON.stringify(value)}`);
  const overrides = [...(flags.set ?? []), ...shorthands];
  const scenario = await loadScenario({ preset: flags.preset, file: flags.scenario, overrides });
  const trace = await readTraceAloud(path, { nodes: scenario.nodes, format: flags.format });
  const specs = specsOf(scenario, { store: flags.store, full: flags.full ?? false });

  const progress = new Progress();
  let finished = 0;
  const advance = (): void => progress.show(++finished / specs.length, `of ${specs.length} runs`);
  const runs = await runAll(trace, specs, flags.jobs ?? availableParallelism(), advance).finally(() => progress.stop());

  const results = summarise(runs);
  const { seeds } = scenario;
  const header = ["POLICY", "DELIVERED", "MEAN DELAY", "SENT", "OF IT CONTROL", "STORED", "CORRUPT"];
  printResult(flags, { nodes: trace.nodes.length, contacts: trace.contacts.length, seeds, results }, () => [
    `${trace.nodes.length} nodes, ${trace.contacts.length} contacts, ${results[0]!.requests} requests a run` +
      (seeds > 1 ? `; means of ${seeds} seeds, ± a 95% confidence interval` : ""),
    ...table(header, results.map(rowOf)),
  ]);
  if (results.every(({ corrupt }) => corrupt === 0)) return;
  note("driftcache: a delivery differed from what was published; please report this run");
  process.exitCode = EXIT.failed;
}

function rowOf({ policy, deliveryRatio, meanDelay, ci95, corrupt, ...bytes }: PolicyResult): string[] {
  const figure = (mean: number | null, halfWidth: number | null, digits: number, unit: string): string =>
    mean === null
      ? "-"
      : `${mean.toFixed(digits)}${halfWidth === null ? "" : ` ± ${halfWidth.toFixed(digits)}`}${unit}`;
  return [
    policy,
    figure(deliveryRatio, ci95.deliveryRatio, 3, ""),
    figure(meanDelay, ci95.meanDelay, 0, " s"),
    ...[bytes.bytesSent, bytes.controlBytes, bytes.meanBytesStored].map((value) => formatSize(value ?? 0)),
    String(corrupt),
  ];
}
