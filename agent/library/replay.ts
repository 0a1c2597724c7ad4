export interface ReplayOptions {
  /** The path of a trace, unless the scenario makes its own contacts. */
  readonly trace?: string;
  /** `field`, unless a scenario file is given. */
  readonly preset?: string;
  readonly scenario?: string;
  /** Keys of the scenario, as for `--set`. */
  readonly set?: Readonly<Record<string, string | number | boolean>>;
  readonly policies?: readonly string[];
  readonly seeds?: number;
}

type Figure =
  "deliveryRatio" | "byteRatio" | "meanDelay" | "utility" | "bytesSent" | "controlBytes" | "meanBytesStored";

/** A row of `driftcache replay --json`. */
export interface ReplayResult extends Readonly<Record<Figure, number | null>> {
  readonly policy: string;
  readonly oracle: boolean;
  readonly requests: number;
  readonly corrupt: number;
  /** Half-widths; null with one seed. */
  readonly ci95: Readonly<Record<Figure, number | null>>;
  readonly series: Readonly<Record<string, readonly (number | null)[]>>;
  /** These are of the `trial` study, which `field` is. */
  readonly medianDelay?: number | null;
  readonly reachableRatio?: number | null;
  readonly staleRatio?: number | null;
  /** Each study has figures of its own. */
  readonly [figure: string]: unknown;
}

/** A row for each policy. It runs on this thread, where the caller's own policies are. */
export async function replay(options: ReplayOptions): Promise<ReplayResult[]> {
  const [{ runOnce, specsOf }, { loadScenario }, { summarise }, { readTrace }] = await Promise.all([
    import("../replay/run.ts"),
    import("../replay/scenario.ts"),
    import("../replay/summary.ts"),
    import("../traces/read.ts"),
  ]);
  const { policies, seeds, scenario: file } = options;
  const shorthands = { policies, seeds, "trace.file": options.trace };
  const overrides = [...Object.entries(options.set ?? {}), ...Object.entries(shorthands)]
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => `${key}=${JSON.stringify(value)}`);
  const preset = file === undefined ? (options.preset ?? "field") : undefined;
  const scenario = await loadScenario({ preset, file, overrides });
  const specs = specsOf(scenario, { store: "memory", full: scenario.full ?? false });
  const { file: path, "time-unit": timeUnit, ...reading } = scenario.trace ?? {};
  const trace = path === undefined ? undefined : await readTrace(path, { ...reading, timeUnit, nodes: scenario.nodes });
  const runs = [];
  for (const spec of specs) runs.push(await runOnce(trace, spec));
  return summarise(runs);
}
