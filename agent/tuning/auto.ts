import { z } from "zod";
import type { AutoSettings } from "../../protocol/policies/auto/settings.ts";

export const autoShape = {
  auto: z
    .strictObject({
      "learn-demand": z.boolean().default(true),
      freshness: z.boolean().default(true),
      reach: z.number().min(0).max(1).default(0.1),
      "relay-weight": z.number().nonnegative().default(0.5),
      margin: z.number().min(1).default(2),
      "byte-weight": z.number().min(0).max(1).default(0.1),
      sending: z.enum(["systematic", "coded"]).default("systematic"),
    })
    .prefault({}),
};

export function autoSettings({ auto }: z.output<z.ZodObject<typeof autoShape>>): AutoSettings {
  const { reach, margin, sending } = auto;
  return {
    learnsDemand: auto["learn-demand"],
    weighsFreshness: auto.freshness,
    reach,
    relayWeight: auto["relay-weight"],
    margin,
    byteWeight: auto["byte-weight"],
    sending,
  };
}
