// What config.toml and scenario files have in common: TOML, overrides, and errors that name the key.
import { TomlError, parse } from "smol-toml";
import { z } from "zod";
import { InputError, messageOf } from "../protocol/errors.ts";
import { parseDuration, parseSize } from "../protocol/units.ts";
import { fileError, readTextFile } from "./text-file.ts";

export type Table = Record<string, unknown>;

function quantity(parseText: (text: string) => number, example: string): z.ZodType<number, string | number> {
  return z.union([z.string(), z.number()], `expected something like ${example}`).transform((value, context) => {
    try {
      return parseText(String(value));
    } catch (error) {
      context.addIssue({ code: "custom", message: messageOf(error) });
      return z.NEVER;
    }
  });
}

export const duration = quantity(parseDuration, '"90s" or "6h"');
export const size = quantity(parseSize, '"500MB"');
export const positiveDuration = duration.refine((seconds) => seconds > 0, "must be above 0");
export const positiveSize = size.refine((bytes) => bytes > 0, "must be above 0");
export const quota = quantity((text) => (/^\s*unlimited\s*$/i.test(text) ? Infinity : parseSize(text)), '"500MB"');

export async function readTable(path: string, what: string): Promise<Table> {
  const text = await readTextFile(path, what);
  try {
    return parse(text);
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    const cause = error.message.split("\n")[0]!.replace("Invalid TOML document: ", "");
    throw fileError(path, what, `${cause}; write TOML, with text in quotes, as in quota = "500MB"`, error.line);
  }
}

/** Applies KEY=VALUE assignments, where a key may have dots and a value needs no quotes. */
export function withOverrides(table: Table, assignments: readonly string[]): Table {
  return assignments.reduce((result, assignment) => {
    const [, key, text] = /^([^=]+)=(.*)$/s.exec(assignment) ?? [];
    if (!key) throw new InputError(`--set ${JSON.stringify(assignment)} has no value; write it as --set KEY=VALUE`);
    return withValue(result, key.trim().split("."), valueOf(text!.trim()));
  }, table);
}

export function validate<Schema extends z.ZodType>(schema: Schema, table: Table, origin: string): z.output<Schema> {
  const result = schema.safeParse(table);
  if (result.success) return result.data;
  const issue = result.error.issues[0]!;
  const path = issue.path.map(String);
  if (issue.code !== "unrecognized_keys") throw new InputError(`${origin}: ${path.join(".")}: ${issue.message}`);
  const known = Object.keys(shapeAt(schema, path)).join(", ");
  throw new InputError(`${origin}: unknown key ${[...path, issue.keys[0]].join(".")}; the keys there are ${known}`);
}

function shapeAt(schema: z.ZodType, path: readonly string[]): Record<string, z.ZodType> {
  if (schema instanceof z.ZodPrefault) return shapeAt(schema.unwrap() as z.ZodType, path);
  const shape = schema instanceof z.ZodObject ? (schema.shape as Record<string, z.ZodType>) : {};
  return path.length === 0 ? shape : shapeAt(shape[path[0]!]!, path.slice(1));
}

function withValue(table: Table, [key, ...rest]: string[], value: unknown): Table {
  const inner = table[key!];
  const innerTable = typeof inner === "object" && inner !== null ? (inner as Table) : {};
  return { ...table, [key!]: rest.length === 0 ? value : withValue(innerTable, rest, value) };
}

function valueOf(text: string): unknown {
  try {
    return parse(`value = ${text}`).value;
  } catch {
    return text;
  }
}
