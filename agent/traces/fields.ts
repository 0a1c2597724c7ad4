import { quoted, TraceProblem } from "./problem.ts";

export interface Row {
  /** Counted from 1, as an editor does. */
  readonly line: number;
  readonly fields: readonly string[];
}

const ONLY_NUMBERS = /^[\d\s.]*$/;
const NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const DECIMAL_COMMA = /^[+-]?\d+,\d+$/;
const MAYBE_THOUSANDS = /^[+-]?[1-9]\d{0,2},\d{3}$/;
/** How a spreadsheet shows a Unix time in a narrow column, and then saves it. */
const ROUNDED_DATE = /^\d(?:[.,]\d{1,5})?E\+(?:09|1\d)$/;
/** A row that starts with one of these has lost its first cell. It is not a comment. */
const SPREADSHEET_ERROR = /^"?#(?:N\/A|NAME\?|(?:DIV\/0|NULL|NUM|REF|VALUE)!)/;

/** The text of a comment line. Excel's `sep=;` line counts as one. */
export function commentOf(trimmed: string): string | undefined {
  const match = /^(?:"?[#%]|sep=.?$)/.exec(trimmed);
  return match === null || SPREADSHEET_ERROR.test(trimmed) ? undefined : trimmed.slice(match[0].length).trim();
}

/** Each row finds its own separator, because real files mix them. A row of empty cells has no fields. */
export function splitFields(trimmed: string): string[] {
  if (trimmed === "") return [];
  if (ONLY_NUMBERS.test(trimmed)) return trimmed.split(/\s+/);
  // Separators are looked for in a copy whose quoted stretches are blanked out.
  const masked = trimmed.replace(/"[^"]*"/g, (stretch) => "_".repeat(stretch.length)).replace(/\s#.*/, "");
  const shape = masked.trimEnd();
  const fields: string[] = [];
  let from = 0;
  for (const separator of shape.matchAll(separatorOf(shape))) {
    fields.push(unquote(trimmed.slice(from, separator.index)));
    from = separator.index + separator[0].length;
  }
  fields.push(unquote(trimmed.slice(from, shape.length)));
  while (fields.at(-1) === "") fields.pop();
  return fields;
}

function separatorOf(shape: string): RegExp {
  if (shape.includes(";")) return /;/g;
  if (shape.includes("\t") && !/,\s/.test(shape)) {
    // Where tabs alone make a whole row, a space is part of a name. Otherwise the row mixes the two.
    const cells = shape.split("\t").filter((cell) => cell.trim() !== "");
    const isWholeRow = cells.length > 3 || (cells.length === 3 && isNumber(cells[0]?.trim()));
    return isWholeRow ? /\t\s*/g : /\s+/g;
  }
  return shape.includes(",") ? /,/g : /\s+/g;
}

function unquote(cell: string): string {
  const text = cell.trim();
  const isQuoted = text.length > 1 && text.startsWith('"') && text.endsWith('"');
  return isQuoted ? text.slice(1, -1).replaceAll('""', '"').trim() : text;
}

/** Stricter than `Number`, which takes "", "0x10" and "Infinity". NaN for anything else. */
export function numberOf(field: string | undefined): number {
  if (field === undefined) return NaN;
  if (NUMBER.test(field)) return Number(field);
  return DECIMAL_COMMA.test(field) ? Number(field.replace(",", ".")) : NaN;
}

export function isNumber(field: string | undefined): boolean {
  return Number.isFinite(numberOf(field));
}

export function numberAt(row: Row, column: number, meaning: string): number {
  const field = row.fields[column] ?? "";
  const value = numberOf(field);
  let problem: string | undefined;
  if (!Number.isFinite(value)) problem = "is not a number; write it like 90 or 90.5";
  else if (MAYBE_THOUSANDS.test(field)) problem = "may have decimals or thousands; use a decimal point, or no comma";
  else if (ROUNDED_DATE.test(field)) problem = "was rounded by a spreadsheet; save it again with all its digits";
  if (problem !== undefined) throw new TraceProblem(`the ${meaning} ${quoted(field)} ${problem}`, row.line);
  return value;
}
