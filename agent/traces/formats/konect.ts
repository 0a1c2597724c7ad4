import { isNumber, numberAt } from "../fields.ts";
import { expectFields, mostRows, type TraceFormat } from "../format.ts";
import { TraceProblem } from "../problem.ts";
import { roundSeconds } from "../time-scale.ts";

const LAYOUT = "a b weight t";
/** The first line of a KONECT file gives the kind of graph, then the kind of weights. */
const MARK = /^(sym|asym|bip)([\s,;"]+\w+)?[\s,;"]*$/i;
const LONE_INSTANT_SECONDS = 1;

export const konect: TraceFormat<"konect"> = {
  name: "konect",
  layout: LAYOUT,
  columns: ["node", "node", "other", "time"],

  recognise(sample) {
    if (sample.comments.some((comment) => MARK.test(comment))) return "marked";
    const fits = mostRows(sample, (fields) => fields.length === 4 && isNumber(fields[2]) && isNumber(fields[3]));
    return fits ? "doubtful" : "no";
  },

  open(builder, sample) {
    if (sample.comments.some((comment) => MARK.exec(comment)?.[1]?.toLowerCase() === "bip")) {
      throw new TraceProblem("it is a bipartite graph, whose columns number different things; use a sym or asym one");
    }
    // Taken from every row, so that the step does not depend on --nodes.
    const instants: number[] = [];
    return {
      read(row) {
        expectFields(row, LAYOUT, 4);
        const weight = numberAt(row, 2, "weight");
        const instant = builder.time.secondsAt(row, 3, "time");
        if (instant !== instants.at(-1)) instants.push(instant);
        if (weight <= 0) {
          builder.unusable.add("with a weight of zero or less", row.line);
          return;
        }
        const pair = builder.pairAt(row, 0);
        if (pair) builder.add(pair, instant, instant);
      },
      finish() {
        const gapSeconds = smallestGap(instants);
        const stepSeconds = gapSeconds ?? LONE_INSTANT_SECONDS;
        const reason = gapSeconds === undefined ? "as the file has only one time" : "the smallest step between times";
        builder.lengthenAll(stepSeconds);
        builder.notes.push(`each row is read as a contact that lasts ${stepSeconds} s, ${reason}`);
      },
    };
  },
};

function smallestGap(instants: readonly number[]): number | undefined {
  let smallest = Infinity;
  let previous = -Infinity;
  for (const instant of Float64Array.from(instants).sort()) {
    if (instant > previous) smallest = Math.min(smallest, instant - previous);
    previous = instant;
  }
  return smallest === Infinity ? undefined : roundSeconds(smallest);
}
