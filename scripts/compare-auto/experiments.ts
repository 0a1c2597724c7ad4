export const RIVALS = ["dac", "hamlet", "qcr", "lru", "flood"] as const;

/** `isHeldOut`: it was not looked at while auto's rule and constants were chosen. */
export const TRACES = [
  { flag: "infocom06", title: "Infocom06", keys: ['nodes="21-98"'], isHeldOut: false },
  { flag: "invs15", title: "InVS15", keys: [], isHeldOut: false },
  { flag: "sfhh", title: "SFHH", keys: [], isHeldOut: true },
  { flag: "reality", title: "Reality, 30 days", keys: ["span=30d"], isHeldOut: true },
] as const;

export interface Experiment {
  readonly group: "field" | "workloads" | "ingredients";
  readonly title: string;
  /** On top of the field preset. */
  readonly keys: readonly string[];
  /** The title of the experiment that has the ingredient, if that is not `field`. */
  readonly against?: string;
}

export const UPDATES: Experiment = {
  group: "workloads",
  title: "Each item updated daily",
  keys: ["catalogue.update-every=1d"],
};

export const EXPERIMENTS: readonly Experiment[] = [
  { group: "field", title: "field", keys: [] },
  { group: "workloads", title: "Flat popularity", keys: ["catalogue.zipf=0"] },
  { group: "workloads", title: "Reshuffled halfway", keys: ["requests.reshuffle-at=0.5"] },
  UPDATES,
  { group: "workloads", title: "Quota of 1%", keys: ["quota=1%"] },
  { group: "workloads", title: "Quota of 25%", keys: ["quota=25%"] },
  { group: "ingredients", title: "Demand is not learnt", keys: ["auto.learn-demand=false"] },
  { group: "ingredients", title: "Copies around and centrality are ignored", keys: ["auto.reach=0"] },
  { group: "ingredients", title: "Open requests count for nothing", keys: ["auto.relay-weight=0"] },
  { group: "ingredients", title: "Any gain replaces", keys: ["auto.margin=1"] },
  { group: "ingredients", title: "Size counts for nothing", keys: ["auto.byte-weight=0"] },
  { group: "ingredients", title: "Every packet is coded", keys: ["auto.sending=coded"] },
  {
    group: "ingredients",
    title: "Freshness is ignored, with daily updates",
    keys: [...UPDATES.keys, "auto.freshness=false"],
    against: UPDATES.title,
  },
];
