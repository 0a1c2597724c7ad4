import { createHash } from "node:crypto";
import { appendFileSync, existsSync, readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { runAll } from "../../agent/replay/pool.ts";
import { runOnce, specsOf, type RunSpec } from "../../agent/replay/run.ts";
import { loadScenario } from "../../agent/replay/scenario.ts";
import type { RunResult } from "../../agent/replay/scoreboard.ts";
import type { Trace } from "../../agent/traces/trace.ts";
import { Echelon } from "../../protocol/coding/echelon.ts";
import type { Node } from "../../protocol/node.ts";
import type { Point } from "./experiments.ts";

/** What all the caches of a fleet hold together, averaged over the second half of a run. */
export interface Holdings {
  readonly packets: number;
  readonly independentPackets: number;
}

/** Runs one preset on one trace. Each run is noted in a file as it ends, so that an interrupted study resumes. */
export class Bench {
  readonly #trace: Trace;
  readonly #preset: string;
  readonly #logPath: string;
  readonly #done: Map<string, unknown>;

  constructor(trace: Trace, preset: string, logPath: string) {
    this.#trace = trace;
    this.#preset = preset;
    this.#logPath = logPath;
    const lines = existsSync(logPath) ? readFileSync(logPath, "utf8").split("\n").slice(0, -1) : [];
    this.#done = new Map(lines.map((line) => JSON.parse(line) as [string, unknown]));
  }

  async runs(point: Point, seeds: number): Promise<RunResult[]> {
    const specs = await this.#specs(point, seeds);
    const missing = specs.filter((spec) => !this.#done.has(this.#key("run", spec)));
    console.error(`${this.#preset} ${point.overrides.join(" ")}: ${missing.length} of ${specs.length} runs to do`);
    await runAll(this.#trace, missing, availableParallelism(), (result, spec) =>
      this.#note(this.#key("run", spec), result),
    );
    return specs.map((spec) => this.#done.get(this.#key("run", spec)) as RunResult);
  }

  async holdings(point: Point, seeds: number): Promise<Holdings[]> {
    const results: Holdings[] = [];
    for (const spec of await this.#specs(point, seeds)) {
      const key = this.#key("holdings", spec);
      if (!this.#done.has(key)) {
        const samples: Holdings[] = [];
        await runOnce(this.#trace, spec, (nodes) => samples.push(holdingsOf(nodes)));
        const late = samples.slice(samples.length / 2);
        const mean = (figure: keyof Holdings): number =>
          late.reduce((sum, sample) => sum + sample[figure], 0) / late.length;
        this.#note(key, { packets: mean("packets"), independentPackets: mean("independentPackets") });
      }
      results.push(this.#done.get(key) as Holdings);
    }
    return results;
  }

  async #specs({ overrides, policies }: Point, seeds: number): Promise<RunSpec[]> {
    const scenario = await loadScenario({ preset: this.#preset, overrides });
    return specsOf({ ...scenario, policies: [...policies], seeds }, { store: "memory", full: false });
  }

  #key(kind: string, { scenario, policy, seed }: RunSpec): string {
    const inputs = [kind, this.#trace.contacts.length, { ...scenario, policies: [], seeds: 0 }, policy, seed];
    return createHash("sha256").update(JSON.stringify(inputs)).digest("hex");
  }

  #note(key: string, value: unknown): void {
    this.#done.set(key, value);
    appendFileSync(this.#logPath, `${JSON.stringify([key, value])}\n`);
  }
}

function holdingsOf(nodes: readonly Node[]): Holdings {
  const rows = nodes
    .flatMap((node) => [...node.shelves.all()].filter(({ role }) => role === "cache"))
    .flatMap((shelf) => [...shelf.generations.values()])
    .flatMap((generation) => Array.from({ length: generation.rank }, (_, slot) => generation.row(slot)));
  return { packets: rows.length, independentPackets: Echelon.of(rows).rank };
}
