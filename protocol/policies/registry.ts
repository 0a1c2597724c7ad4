import { InputError } from "../errors.ts";
import { Dac, type DacFeatures, type DacSettings } from "./dac/dac.ts";
import type { PolicyFactory } from "./policy.ts";

export interface PolicySettings {
  readonly dac: DacSettings;
}

type Entry = (settings: PolicySettings) => PolicyFactory;

function dacWith(features: DacFeatures): Entry {
  return (settings) => ({ stateName: "dac", create: (view, saved) => new Dac(view, features, settings.dac, saved) });
}

const POLICIES = new Map<string, Entry>([
  ["dac", dacWith({ caches: true, bounded: true, coded: true })],
  ["naive-cache-nc", dacWith({ caches: true, bounded: false, coded: true })],
  ["cache-frag", dacWith({ caches: true, bounded: true, coded: false })],
  ["no-cache-nc", dacWith({ caches: false, bounded: false, coded: true })],
  ["no-cache-frag", dacWith({ caches: false, bounded: false, coded: false })],
]);

export const DEFAULT_POLICY = "dac";
export const POLICY_NAMES: readonly string[] = [...POLICIES.keys()];

export function policyNamed(name: string, settings: PolicySettings): PolicyFactory {
  const entry = POLICIES.get(name);
  if (!entry) throw new InputError(`unknown policy ${JSON.stringify(name)}; choose from ${POLICY_NAMES.join(", ")}`);
  return entry(settings);
}
