import { readdirSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { z } from "zod";
import { InputError } from "../../protocol/errors.ts";
import { LIMITS } from "../../protocol/limits.ts";
import { DEFAULT_POLICY } from "../../protocol/policies/registry.ts";
import { duration, positiveDuration, positiveSize, quota, size } from "../settings-file.ts";
import { readTable, validate, withOverrides } from "../settings-file.ts";
import { fileError } from "../text-file.ts";
import { policyName, tuningShape } from "../tuning.ts";

export const MAX_REQUESTS = 1_000_000;
const PRESET_DIRECTORY = fileURLToPath(new URL("presets", import.meta.url));

const share = z.number().min(0).max(1);
const itemSize = size.refine((bytes) => bytes <= LIMITS.itemBytes, "is past the limit of 1 GiB for an item");
const splitAtCommas = (value: unknown): unknown =>
  typeof value === "string" ? value.split(",").map((name) => name.trim()) : value;

const scenarioSchema = z.strictObject({
  nodes: z.preprocess(String, z.string()).prefault("all"),
  policies: z.preprocess(splitAtCommas, z.array(policyName).min(1)).prefault([DEFAULT_POLICY]),
  seeds: z.int().min(1).max(10_000).default(1),
  quota: quota.prefault("2MB"),
  link: z
    .strictObject({
      model: z.enum(["rate", "slots"]).default("rate"),
      rate: positiveSize.prefault("20kB"),
      connect: duration.prefault("1.5s"),
      "min-sighting": duration.prefault("10s"),
      slot: positiveDuration.prefault("120s"),
      packet: positiveSize.prefault("1KiB"),
    })
    .prefault({}),
  durations: z
    .strictObject({
      model: z.enum(["recorded", "pareto"]).default("recorded"),
      shape: z.number().positive().default(2),
      scale: positiveDuration.optional(),
    })
    .prefault({}),
  catalogue: z
    .strictObject({
      items: z.int().min(1).max(LIMITS.catalogueItems).default(20),
      "min-size": itemSize.prefault("20kB"),
      "max-size": itemSize.prefault("500kB"),
      zipf: z.number().nonnegative().default(0.8),
    })
    .refine((sizes) => sizes["min-size"] <= sizes["max-size"], "min-size is above max-size; swap them")
    .prefault({}),
  gateway: z
    .strictObject({
      kind: z.enum(["ranked", "virtual"]).default("ranked"),
      rank: share.default(0.1),
      "min-rate": z.number().positive().default(3.6e-5),
      "max-rate": z.number().positive().default(1.2e-4),
    })
    .refine((rates) => rates["min-rate"] <= rates["max-rate"], "min-rate is above max-rate; swap them")
    .prefault({}),
  requests: z
    .strictObject({
      count: z.int().min(1).max(MAX_REQUESTS).default(100),
      every: positiveDuration.optional(),
      from: share.default(0.2),
      until: share.default(1),
      among: z.enum(["all", "largest-community"]).default("all"),
    })
    .prefault({}),
  ...tuningShape,
});

export type Scenario = z.output<typeof scenarioSchema>;

export interface ScenarioSource {
  readonly preset?: string | undefined;
  readonly file?: string | undefined;
  /** KEY=VALUE, applied in order. */
  readonly overrides?: readonly string[];
}

export async function loadScenario({ preset, file, overrides = [] }: ScenarioSource): Promise<Scenario> {
  const path = preset === undefined ? file : presetPath(preset);
  const table = path === undefined ? {} : await readTable(path, "scenario");
  if (path !== undefined && Object.keys(table).length === 0) {
    throw fileError(path, "scenario", "it sets nothing; add some keys, or leave out --scenario for the defaults");
  }
  return validate(
    scenarioSchema,
    withOverrides(table, overrides),
    file === undefined ? "scenario" : `scenario ${file}`,
  );
}

function presetPath(name: string): string {
  const names = readdirSync(PRESET_DIRECTORY).map((file) => file.replace(/\.toml$/, ""));
  if (names.includes(name)) return join(PRESET_DIRECTORY, `${name}.toml`);
  throw new InputError(`unknown preset ${JSON.stringify(name)}; choose from ${names.join(", ")}`);
}
