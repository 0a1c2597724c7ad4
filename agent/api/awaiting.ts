// Waiting for a request, as the command line and the library both do. A wait outlives a restart of the daemon.
import type { Readable } from "node:stream";
import { setTimeout } from "node:timers/promises";
import { InputError, UnavailableError, codeOf } from "../../protocol/errors.ts";
import { formatSize } from "../../protocol/units.ts";
import { NoDaemonError, type Client } from "./client.ts";
import type { DatedItem, RequestReport } from "./types.ts";

const BUSY_POLL_MS = 200;
/** A follower may run for weeks with nothing to do. */
const IDLE_POLL_MS = 1000;

export class CancelledError extends UnavailableError {
  override readonly code = "cancelled";
}

/** The newest version that a request has whole. */
export function wholeVersionOf(report: RequestReport): DatedItem | null {
  const { id, name, version, size, ageSeconds } = report;
  return report.complete ? ({ id, name, version, size, ageSeconds } as DatedItem) : report.held;
}

export function assertFits({ state, target, size }: RequestReport): void {
  if (state !== "no-room") return;
  throw new InputError(
    `${target} needs ${formatSize(size!)}, more than kept items leave of the quota; raise --quota`,
    "no-room",
  );
}

/**
 * Makes a request, and yields how it stands: at once, and then from time to time until the signal. `onAway` is told
 * each time that the daemon does not answer.
 */
export async function* watchRequest(
  client: Client,
  target: string,
  { follow = false, signal, onAway }: { follow?: boolean; signal?: AbortSignal | undefined; onAway?: () => void },
): AsyncGenerator<RequestReport> {
  let report = await client.request(target, follow);
  let absence: NoDaemonError | undefined;
  for (;;) {
    if (!absence) yield report;
    const isIdle = follow && !report.arriving;
    await setTimeout(isIdle ? IDLE_POLL_MS : BUSY_POLL_MS, undefined, { signal }).catch(() => undefined);
    if (signal?.aborted) break;
    try {
      const standing = await client.progress(target);
      // A daemon that has been away may have lost its store. Another command may have collected the item.
      if (!standing && !absence && (follow || !(await hasArrived(client, target)))) {
        throw new CancelledError(`the request for ${target} was cancelled`);
      }
      report = standing ?? (await client.request(target, follow));
      absence = undefined;
    } catch (error) {
      if (!(error instanceof NoDaemonError)) throw error;
      absence = error;
      onAway?.();
    }
  }
  if (absence && !follow) throw absence;
}

/**
 * Reads a request's item, which ends a plain request. Undefined if it is worth waiting and trying again: the daemon
 * has gone away, reading has found damage, or a newer version has taken the item's place.
 */
export async function readWhole<T>(
  client: Client,
  target: string,
  id: string,
  read: (content: Readable) => Promise<T>,
): Promise<{ result: T } | undefined> {
  try {
    const result = await read(await client.content(id));
    await client.collected(target);
    return { result };
  } catch (error) {
    if (error instanceof NoDaemonError || codeOf(error) === "ECONNRESET") return undefined;
    const now = await client.progress(target).catch(() => null);
    if (now && wholeVersionOf(now)?.id === id) throw error;
    return undefined;
  }
}

async function hasArrived(client: Client, target: string): Promise<boolean> {
  const { items } = await client.why(target).catch((error: unknown) => {
    if (error instanceof InputError) return { items: [] };
    throw error;
  });
  return items.some(({ fraction, removal }) => fraction === 1 || removal?.reason === "collected");
}
