// The experiments of Zhuo et al., section IV-D, as changes to a preset.

export const CACHING = ["dac", "naive-cache-nc", "cache-frag"];
export const SCHEMES = [...CACHING, "no-cache-nc", "no-cache-frag"];

export interface Point {
  readonly label: string;
  readonly overrides: readonly string[];
  readonly policies: readonly string[];
}

export interface Figure {
  readonly title: string;
  /** What the paper's text says of it. */
  readonly claim: string;
  readonly points: readonly Point[];
}

export interface Study {
  readonly name: string;
  readonly preset: string;
  readonly headlineSeeds: number;
  readonly figureSeeds: number;
  /** The paper's gains of DAC over each baseline, in percent: delivery ratio, then delay. */
  readonly paperGains: Record<string, readonly [number, number]>;
  readonly figures: readonly Figure[];
}

function sweep(key: string, values: readonly (string | number)[], policies: string[], ...fixed: string[]): Point[] {
  return values.map((value) => ({ label: String(value), overrides: [...fixed, `${key}=${value}`], policies }));
}

function figures(
  costs: number[],
  plateau: number,
  deadlines: string[],
  shapes: number[],
  shapeClaim: string,
): Figure[] {
  return [
    {
      title: "Figure 3: caching cost",
      claim: `ratio rises and delay falls with the cost, and both level off at ${plateau}`,
      points: sweep("dac.replicas", costs, CACHING),
    },
    {
      title: "Figure 4: time constraint",
      claim: "caching beats none, coding beats fragments, and DAC is best in both ratio and delay",
      points: sweep("deadline", deadlines, SCHEMES),
    },
    {
      title: "Figure 5: Pareto shape of synthetic contact durations",
      claim: shapeClaim,
      points: sweep("durations.shape", shapes, ["dac", "naive-cache-nc"], "durations.model=pareto"),
    },
    {
      title: "Variants",
      claim: "",
      points: [
        { label: "mix-at-cost", overrides: ["dac.mix-at-cost=true"], policies: ["dac", "naive-cache-nc"] },
        {
          label: "blind-fragments",
          overrides: ["dac.blind-fragments=true"],
          policies: ["cache-frag", "no-cache-frag"],
        },
      ],
    },
  ];
}

// A run has 33 requests on Infocom06 and 670 on Reality, so Infocom06 needs more seeds.
export const STUDIES: readonly Study[] = [
  {
    name: "Infocom06",
    preset: "dac-infocom06",
    headlineSeeds: 30,
    figureSeeds: 10,
    paperGains: {
      "naive-cache-nc": [10, -29],
      "cache-frag": [96, -45],
      "no-cache-nc": [60, -48],
      "no-cache-frag": [395, -55],
    },
    figures: figures(
      [3, 5, 6],
      5,
      ["8000s", "10000s", "12000s"],
      [1.2, 3],
      "nothing; it draws this figure for Reality only",
    ),
  },
  {
    name: "Reality",
    preset: "dac-reality",
    headlineSeeds: 5,
    figureSeeds: 5,
    paperGains: {
      "naive-cache-nc": [12, -23],
      "cache-frag": [48, -48],
      "no-cache-nc": [91, -54],
      "no-cache-frag": [229, -56],
    },
    figures: figures(
      [4, 8, 9],
      8,
      ["500000s", "700000s", "900000s"],
      [1.2, 2, 3],
      "against naive-cache-nc, DAC gains +1.5% in ratio and −20% in delay at 1.2, and +12% and −31% at 3",
    ),
  },
];
