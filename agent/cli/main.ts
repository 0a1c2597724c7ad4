#!/usr/bin/env node
import { CommanderError } from "commander";
import { InputError, UnavailableError, codeOf, messageOf } from "../../protocol/errors.ts";
import { EXIT, note, printResult } from "./output.ts";
import { createProgram } from "./program.ts";

function fail(error: unknown): void {
  if (error instanceof CommanderError && (error.exitCode === 0 || error.code === "commander.help")) {
    process.exitCode = error.exitCode === 0 ? 0 : EXIT.badInput;
    return;
  }
  const message = describe(error);
  note(`driftcache: ${message}`);
  if (process.env.DRIFTCACHE_DEBUG) console.error(error);
  if (process.argv.includes("--json")) printResult({ json: true }, { error: message }, () => []);
  process.exitCode = error instanceof InputError || error instanceof CommanderError ? EXIT.badInput : EXIT.failed;
}

function describe(error: unknown): string {
  if (error instanceof CommanderError)
    return `${error.message.replace(/^error: /, "").replace(/\n/g, " ")}; see --help`;
  if (error instanceof InputError || error instanceof UnavailableError) return error.message;
  return `unexpected failure (${messageOf(error)}); set DRIFTCACHE_DEBUG=1 to see where`;
}

// A reader that has had enough, as in `driftcache ls | head`, is no failure.
process.stdout.on("error", (error) => process.exit(codeOf(error) === "EPIPE" ? 0 : EXIT.failed));
process.on("uncaughtException", (error) => {
  fail(error);
  process.exit();
});

await createProgram().parseAsync().catch(fail);
