import { InputError } from "../../protocol/errors.ts";
import { printable } from "../text-file.ts";
import type { Row } from "./fields.ts";
import type { Sample, TraceFormat, Verdict } from "./format.ts";
import { intervals } from "./formats/intervals.ts";
import { konect } from "./formats/konect.ts";
import { one } from "./formats/one.ts";
import { sociopatterns } from "./formats/sociopatterns.ts";
import { headerFits } from "./header.ts";
import { quoted, TraceProblem } from "./problem.ts";

/** To add a format, write its file in formats/ and list it here. */
const REGISTRY = [intervals, sociopatterns, konect, one] as const;

export type TraceFormatName = (typeof REGISTRY)[number]["name"];
export type KnownFormat = TraceFormat<TraceFormatName>;

export const TRACE_FORMATS: readonly TraceFormatName[] = REGISTRY.map((format) => format.name);

export function formatNamed(name: string): KnownFormat {
  const format = REGISTRY.find((candidate) => candidate.name === name.trim().toLowerCase());
  if (format !== undefined) return format;
  throw new InputError(printable(`--format ${quoted(name)} is unknown; use one of ${TRACE_FORMATS.join(", ")}`));
}

export function detectFormat(sample: Sample, header: Row | undefined): KnownFormat {
  const judged = REGISTRY.map((format) => ({ format, verdict: format.recognise(sample) }));
  const judgedAs = (...verdicts: Verdict[]): KnownFormat[] =>
    judged.filter(({ verdict }) => verdicts.includes(verdict)).map(({ format }) => format);
  const possible = judgedAs("marked", "likely", "doubtful");
  const named = header ? possible.filter((format) => headerFits(header.fields, format.columns)) : [];
  for (const [format, ...rivals] of [judgedAs("marked"), named, judgedAs("likely")]) {
    if (format !== undefined && rivals.length === 0) return format;
  }
  const first = sample.rows[0];
  // If the first row alone shows a format, its reader can point at the first row that departs from it.
  if (possible.length === 0 && sample.rows.length > 1) {
    return detectFormat({ ...sample, rows: sample.rows.slice(0, 1) }, header);
  }
  const row = quoted(first?.fields.join(" ") ?? "");
  if (possible.length === 0) {
    const fix = `write rows as "${intervals.layout}" with times in seconds, or name a format with --format`;
    throw new TraceProblem(`${row} is in no known format (${TRACE_FORMATS.join(", ")}); ${fix}`, first?.line);
  }
  const choices = possible.map((format) => `--format ${format.name} if they are "${format.layout}"`).join(", or ");
  throw new TraceProblem(`the format of rows like ${row} is not certain; use ${choices}`, first?.line);
}
