/*
 * Columns are read by position. A header is checked against those positions, so that a file with its columns in
 * another order, or with a duration in place of an end, is refused and not misread.
 */
import { isNumber, splitFields } from "./fields.ts";

export type ColumnRole = "node" | "start" | "end" | "time" | "other";

export interface TimeUnit {
  readonly name: string;
  readonly seconds: number;
}

export const MILLISECONDS: TimeUnit = { name: "milliseconds", seconds: 0.001 };

const UNITS: readonly (readonly [RegExp, TimeUnit])[] = [
  [/^(s|secs?|seconds)$/, { name: "seconds", seconds: 1 }],
  [/^(ms|msecs?|millis|milliseconds)$/, MILLISECONDS],
  [/^(us|µs|micros|microseconds)$/, { name: "microseconds", seconds: 1e-6 }],
  [/^(mins?|minutes)$/, { name: "minutes", seconds: 60 }],
  [/^(h|hrs?|hours)$/, { name: "hours", seconds: 3600 }],
  [/^(d|days)$/, { name: "days", seconds: 86_400 }],
];

const TIME_NAMES = {
  start: /^(t|time|contact)?(start|begin|first|from|up|onset|since)|^(t|time)[01]?$|^(s|timestamp)$/,
  end: /^(t|time|contact)?(end|stop|finish|last|to$|down|until|terminus)|^(t|time)[12]$|^e$/,
  time: /^(t|ts|when)$|time/,
};
const DURATION_NAME = /dur|length/;
const NOT_A_NODE = /^(start|end|begin|stop|time|timestamp|duration)(time)?$/;
const NODE_NAME = /^([abijuv]|from|to|src|dst|source|target|(node|id|device|peer|user)[ab12]?)$/;

/** A header has no numbers in it. A unit set off by a space, as in `start (s)`, stays with its column. */
export function headerOf(fields: readonly string[]): string[] | undefined {
  if (fields.length < 3 || fields.some((field) => isNumber(field) || /^\d/.test(field))) return undefined;
  const names: string[] = [];
  for (const field of fields) names.push(/^[([]/.test(field) ? `${names.pop() ?? ""} ${field}` : field);
  return names;
}

/** A comment is a header only if every word of it is a column's name: it may just as well be prose. */
export function headerInComment(comment: string): string[] | undefined {
  const names = headerOf(splitFields(comment));
  const stems = names?.map((name) => parseName(name).stem) ?? [];
  const isKnown = (stem: string): boolean => NODE_NAME.test(stem) || NOT_A_NODE.test(stem) || stem === "t";
  return stems.every(isKnown) && stems.some((stem) => !NODE_NAME.test(stem)) ? names : undefined;
}

export function headerFits(names: readonly string[], columns: readonly ColumnRole[]): boolean {
  return columns.every((role, column) => {
    const { stem } = parseName(names[column] ?? "");
    if (role === "other") return !NOT_A_NODE.test(stem);
    if (role === "node") return stem !== "" && stem !== "t" && !NOT_A_NODE.test(stem);
    return TIME_NAMES[role].test(stem) && !DURATION_NAME.test(stem);
  });
}

/** The distinct units that the names of the time columns give, as `start_ms` does. */
export function unitsOf(names: readonly string[], columns: readonly ColumnRole[]): TimeUnit[] {
  const timeNames = names.filter((_, column) => (columns[column] ?? "other") in TIME_NAMES);
  return [...new Set(timeNames.flatMap((name) => parseName(name).unit ?? []))];
}

function parseName(name: string): { stem: string; unit: TimeUnit | undefined } {
  const spaced = name.replace(/([a-z])([A-Z])/g, "$1 $2").toLowerCase();
  const words = spaced.match(/[\p{L}\d]+/gu) ?? [];
  const unit = words.length > 1 ? UNITS.find(([pattern]) => pattern.test(words.at(-1) ?? ""))?.[1] : undefined;
  return { stem: (unit ? words.slice(0, -1) : words).join(""), unit };
}
