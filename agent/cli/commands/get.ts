import { setTimeout } from "node:timers/promises";
import { canonicalName } from "../../../protocol/content/manifest.ts";
import { InputError } from "../../../protocol/errors.ts";
import { formatSize } from "../../../protocol/units.ts";
import { Client, NoDaemonError } from "../../api/client.ts";
import type { RequestReport } from "../../api/reports.ts";
import { homeAt } from "../../daemon/home.ts";
import { EXIT, note, percent, printResult, type CommonFlags } from "../output.ts";
import { Progress } from "../progress.ts";
import { saverFor } from "../saving.ts";
import { waitingFor } from "../waiting.ts";

const POLL_MS = 100;

export async function get(flags: CommonFlags & { output?: string; wait?: number }, typed: string): Promise<void> {
  const { output, wait } = flags;
  if (output === "-" && flags.json) throw new InputError("-o - and --json both need standard output; drop one");
  const target = canonicalName(typed);
  const save = output === undefined ? undefined : await saverFor(output);
  const client = new Client(homeAt(flags.home));

  const giveUpAtMs = performance.now() + (wait ?? 0) * 1000;
  let report = await client.request(target);
  for (let isSaved = false; !isSaved;) {
    report = await waitFor(client, report, giveUpAtMs);
    if (report.state === "no-room") throw new InputError(`${target} ${waitingFor(report)}`);
    if (!report.complete || !save) break;
    try {
      await save(await client.content(report.id!));
      await client.collected(target);
      isSaved = true;
    } catch (error) {
      // Reading may have found damage, which is then fetched again. Bytes sent down a pipe cannot be taken back.
      report = (await client.progress(target)) ?? report;
      if (report.complete || output === "-") throw error;
      note(`Part of ${target} was damaged in the store, and is being fetched again.`);
    }
  }

  if (!report.complete && wait !== undefined) process.exitCode = EXIT.stillWaiting;
  if (output === "-") return report.complete ? undefined : note(describe(report, output));
  printResult(flags, report, () => [describe(report, output)]);
}

async function waitFor(client: Client, first: RequestReport, giveUpAtMs: number): Promise<RequestReport> {
  const progress = new Progress();
  let report = first;
  try {
    while (!report.complete && report.state !== "no-room" && performance.now() < giveUpAtMs) {
      progress.show(report.fraction, `${report.target} ${waitingFor(report)}`);
      await setTimeout(POLL_MS);
      try {
        // Another command may have collected the item, which ends the request.
        report = (await client.progress(report.target)) ?? (await client.request(report.target));
      } catch (error) {
        // The request outlives a restart of the daemon, and so does the wait.
        if (!(error instanceof NoDaemonError) || performance.now() >= giveUpAtMs) throw error;
      }
    }
    return report;
  } finally {
    progress.stop();
  }
}

function describe(report: RequestReport, output: string | undefined): string {
  const { target, name, version, size, fraction, complete } = report;
  if (!complete)
    return `${target} ${waitingFor(report)} (${percent(fraction)} here). The request stands; get it again later.`;
  const item = `${name}, version ${version}, ${formatSize(size!)},`;
  return output === undefined ? `${item} is here. Add -o FILE to save it.` : `Saved ${item} to ${output}`;
}
