import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { readTrace, type TraceFile, type TraceOptions } from "../../../agent/traces/read.ts";
import { InputError } from "../../../protocol/errors.ts";

/** A file that lasts as long as the test. Its name says nothing of its content. */
export function fileWith(content: string | Uint8Array): string {
  const folder = mkdtempSync(join(tmpdir(), "driftcache-text-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const path = join(folder, "input");
  writeFileSync(path, content);
  return path;
}

export function traceOf(content: string | Uint8Array, options?: TraceOptions): Promise<TraceFile> {
  return readTrace(fileWith(content), options);
}

/** Contacts as `a b start end`, by name. */
export function spelled({ nodes, contacts }: TraceFile): string[] {
  return contacts.map(({ a, b, start, end }) => `${nodes[a]} ${nodes[b]} ${start} ${end}`);
}

/** The message of the `InputError` that must come, which has to be one line that is safe to print. */
export async function refusalOf(reading: Promise<unknown>): Promise<string> {
  const outcome = await reading.catch((error: unknown) => error);
  if (!(outcome instanceof InputError)) throw new Error("expected an InputError", { cause: outcome });
  if (/\p{Cc}/u.test(outcome.message)) throw new Error(`control character in ${JSON.stringify(outcome.message)}`);
  return outcome.message;
}
