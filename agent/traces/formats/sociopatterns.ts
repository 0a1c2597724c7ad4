import { isNumber, numberOf } from "../fields.ts";
import { expectFields, mostRows, type Sample, type TraceFormat } from "../format.ts";
import { roundSeconds } from "../time-scale.ts";

const LAYOUT = "t i j [class class]";
/** The badges report who faced whom during the 20 seconds that end at t. */
const WINDOW_SECONDS = 20;
/** Not all, because the grid may shift from one day of a study to the next. */
const SHARE_ON_GRID = 0.9;

export const sociopatterns: TraceFormat<"sociopatterns"> = {
  name: "sociopatterns",
  layout: LAYOUT,
  columns: ["time", "node", "node"],

  recognise(sample) {
    if (!mostRows(sample, (fields) => (fields.length === 3 || fields.length === 5) && isNumber(fields[0]))) return "no";
    return isOnGrid(sample) ? "likely" : "doubtful";
  },

  open(builder) {
    builder.notes.push(`each row is read as a contact during the ${WINDOW_SECONDS} s up to its time`);
    return {
      read(row) {
        expectFields(row, LAYOUT, 3, 5);
        const end = builder.time.secondsAt(row, 0, "time");
        const pair = builder.pairAt(row, 1);
        if (pair) builder.add(pair, roundSeconds(end - WINDOW_SECONDS), end);
      },
    };
  },
};

/** Any three numbers have this format's shape, `i j t` too. Only the grid shows that the first is the time. */
function isOnGrid({ rows }: Sample): boolean {
  const times = [...new Set(rows.map(({ fields }) => numberOf(fields[0])))].filter(Number.isFinite);
  const gaps = times.length === 1 ? times : times.slice(1).map((time, index) => time - (times[index] ?? 0));
  return gaps.filter((gap) => roundSeconds(gap) % WINDOW_SECONDS === 0).length >= gaps.length * SHARE_ON_GRID;
}
