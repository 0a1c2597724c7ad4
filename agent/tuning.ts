// The settings of the protocol itself. A daemon's config and a replay's scenario take the same keys and defaults.
import { z } from "zod";
import { POLICY_NAMES, type PolicySettings } from "../protocol/policies/registry.ts";
import type { NodeSettings } from "../protocol/settings.ts";
import { positiveDuration } from "./settings-file.ts";

export const policyName = z.string().refine((name) => POLICY_NAMES.includes(name), {
  error: ({ input }) => `unknown policy ${JSON.stringify(input)}; choose from ${POLICY_NAMES.join(", ")}`,
});

export const tuningShape = {
  deadline: positiveDuration
    .refine((seconds) => seconds >= 10 && seconds < 2 ** 31, "must be from 10s to 68 years")
    .prefault("6h"),
  community: z
    .strictObject({
      /** Contacts per second: once a day. */
      threshold: z
        .number()
        .nonnegative()
        .default(1 / 86_400),
      k: z.int().min(2).default(3),
      "half-life": positiveDuration.prefault("14d"),
    })
    .prefault({}),
  dac: z
    .strictObject({
      replicas: z.number().nonnegative().default(5),
      "reuse-copies": z.boolean().default(true),
      "mix-at-cost": z.boolean().default(true),
      "refuse-unselected": z.boolean().default(true),
      "blind-fragments": z.boolean().default(false),
    })
    .prefault({}),
  prophet: z
    .strictObject({
      rules: z.preprocess(String, z.enum(["2003", "rfc6693"])).prefault("rfc6693"),
      "half-life": positiveDuration.prefault("1d"),
    })
    .prefault({}),
};

export type Tuning = z.output<z.ZodObject<typeof tuningShape>>;

export function nodeTuning({ deadline, community }: Tuning): Pick<NodeSettings, "deadlineSeconds" | "social"> {
  return {
    deadlineSeconds: deadline,
    social: {
      familiarContactsPerSecond: community.threshold,
      cliqueSize: community.k,
      historyHalfLifeSeconds: community["half-life"],
    },
  };
}

export function policySettings({ dac, prophet }: Tuning): PolicySettings {
  return {
    dac: {
      replicas: dac.replicas,
      reuseCopies: dac["reuse-copies"],
      mixAtCost: dac["mix-at-cost"],
      refuseUnselected: dac["refuse-unselected"],
      blindFragments: dac["blind-fragments"],
      prophet: { rules: prophet.rules, halfLifeSeconds: prophet["half-life"] },
    },
  };
}
