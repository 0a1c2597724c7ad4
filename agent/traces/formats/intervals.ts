import { isNumber, numberOf } from "../fields.ts";
import { expectFields, mostRows, type Sample, type TraceFormat } from "../format.ts";

const LAYOUT = "a b start end";
const ROWS_BEYOND_CHANCE = 20;
const FIRST_UNIX_DATE = 1e8;
const LARGEST_WEIGHT = 1000;

export const intervals: TraceFormat<"intervals"> = {
  name: "intervals",
  layout: LAYOUT,
  columns: ["node", "node", "start", "end"],

  recognise(sample) {
    if (!mostRows(sample, (fields) => fields.length === 4 && isNumber(fields[2]) && isNumber(fields[3]))) return "no";
    return startsLookLikeWeights(sample) ? "doubtful" : "likely";
  },

  open: (builder) => ({
    read(row) {
      expectFields(row, LAYOUT, 4);
      const start = builder.time.secondsAt(row, 2, "start");
      const end = builder.time.secondsAt(row, 3, "end");
      if (end < start) {
        builder.unusable.add("with the end before the start", row.line);
        return;
      }
      const pair = builder.pairAt(row, 0);
      if (pair) builder.add(pair, start, end);
    },
  }),
};

/** A KONECT file that has lost its header has the same four columns, and would read as contacts that last for years. */
function startsLookLikeWeights({ rows }: Sample): boolean {
  if (rows.length >= ROWS_BEYOND_CHANCE && rows.every(({ fields }) => fields[2] === "1")) return true;
  return rows.every(({ fields }) => {
    const weight = numberOf(fields[2]);
    return weight > 0 && weight <= LARGEST_WEIGHT && numberOf(fields[3]) >= FIRST_UNIX_DATE;
  });
}
