// Sizes and durations as people write them.
import { InputError } from "./errors.ts";

const SIZE_UNITS = unitTable([
  [1, "", "b", "byte", "bytes"],
  [1e3, "k", "kb"],
  [1e6, "m", "mb"],
  [1e9, "g", "gb"],
  [1e12, "t", "tb"],
  [2 ** 10, "ki", "kib"],
  [2 ** 20, "mi", "mib"],
  [2 ** 30, "gi", "gib"],
  [2 ** 40, "ti", "tib"],
]);

const DURATION_UNITS = unitTable([
  [0.001, "ms"],
  [1, "", "s", "sec", "secs", "second", "seconds"],
  [60, "m", "min", "mins", "minute", "minutes"],
  [3600, "h", "hr", "hrs", "hour", "hours"],
  [86_400, "d", "day", "days"],
  [604_800, "w", "week", "weeks"],
]);

const QUANTITY = /((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)\s*([a-z]*)\s*/gy;

/** In bytes. A rate may end in "/s". */
export function parseSize(text: string): number {
  const terms = parseTerms(text.replace(/\/s\s*$/i, ""), SIZE_UNITS);
  if (terms?.length === 1) return Math.round(terms[0]!);
  throw new InputError(`${JSON.stringify(text)} is not a size; write it like 500MB or 1.5 GiB`);
}

/** In seconds. Terms add up, as in "1h 30m". */
export function parseDuration(text: string): number {
  const terms = parseTerms(text, DURATION_UNITS);
  if (terms) return terms.reduce((sum, term) => sum + term);
  throw new InputError(`${JSON.stringify(text)} is not a duration; write it like 90s, 15m or 6h`);
}

export function formatSize(bytes: number): string {
  if (!Number.isFinite(bytes)) return "unlimited";
  const units = ["B", "kB", "MB", "GB", "TB"];
  let unit = 0;
  for (; bytes >= 999.5 && unit < units.length - 1; unit++) bytes /= 1000;
  return `${Number(bytes.toPrecision(3))} ${units[unit]}`;
}

export function formatDuration(seconds: number): string {
  const [scale, unit] =
    seconds < 120 ? [1, "s"] : seconds < 7200 ? [60, "min"] : seconds < 172_800 ? [3600, "h"] : [86_400, "d"];
  return `${Number((seconds / scale).toFixed(1))} ${unit}`;
}

function unitTable(rows: [number, ...string[]][]): Map<string, number> {
  return new Map(rows.flatMap(([scale, ...names]) => names.map((name) => [name, scale] as const)));
}

function parseTerms(text: string, units: Map<string, number>): number[] | undefined {
  const tidy = text.trim().toLowerCase();
  const matches = [...tidy.matchAll(QUANTITY)];
  if (matches.length === 0 || matches.map(([whole]) => whole).join("") !== tidy) return undefined;
  // "1 000s" and "1h30" are not sums.
  if (matches.length > 1 && matches.some(([, , unit]) => unit === "")) return undefined;
  const terms = matches.map(([, amount, unit]) => Number(amount) * (units.get(unit!) ?? NaN));
  return terms.every(Number.isFinite) ? terms : undefined;
}
