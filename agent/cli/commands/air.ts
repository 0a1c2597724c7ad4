import { Air } from "../../../hardware/air/air.ts";
import type { AirEvent } from "../../../hardware/air/events.ts";
import { formatSize } from "../../../protocol/units.ts";
import { mergeContacts } from "../../traces/trace.ts";
import { note, printResult } from "../output.ts";
import { stopSignal } from "../signals.ts";
import { readTraceAloud, type TraceFlags } from "../trace-flags.ts";

/** A trace written by hand may lead in with a pause. One that starts later than this has a clock of its own. */
const LONGEST_LEAD_IN_SECONDS = 600;

interface AirFlags extends TraceFlags {
  readonly sockets: string;
  readonly speed: number;
  readonly rate: number;
  readonly minSighting: number;
  readonly loop?: boolean;
}

export async function air(flags: AirFlags, path: string): Promise<void> {
  const trace = await readTraceAloud(path, flags);
  const zero = trace.start >= 0 && trace.start <= LONGEST_LEAD_IN_SECONDS ? 0 : trace.start;
  const contacts = mergeContacts(
    trace.contacts.map(({ a, b, start, end }) => ({
      a,
      b,
      start: start - zero,
      end: Math.max(end, start + flags.minSighting) - zero,
    })),
  );
  const controllers = new Air({
    nodes: trace.nodes,
    contacts,
    socketDirectory: flags.sockets,
    speed: flags.speed,
    rateBytesPerSecond: flags.rate,
    loopSeconds: flags.loop ? contacts.reduce((last, { end }) => Math.max(last, end), 1) : undefined,
    onEvent: (event) => note(describe(event, zero)),
  });

  const stopRequested = stopSignal();
  await controllers.start();
  const sockets = trace.nodes.map((node) => [node, controllers.socketPath(node)] as const);
  printResult(flags, { sockets: Object.fromEntries(sockets) }, () => sockets.map(([, socket]) => socket));
  note(`The clock starts once all ${sockets.length} sockets have a daemon: driftcache run --hci SOCKET`);
  // Daemons stop when their controller goes, and the user has yet to ask them what they got.
  void controllers.finished.then(() => note("The trace has ended. The controllers stay until Ctrl-C."));
  await stopRequested;
  await controllers.stop();
}

function describe(event: AirEvent, zero: number): string {
  switch (event.type) {
    case "attached":
    case "detached":
      return `${event.node} ${event.type}`;
    case "started":
      return `The clock has started at ${zero} s`;
    case "inRange":
    case "outOfRange":
      return `${Math.round(zero + event.traceSeconds)} s: ${event.a} and ${event.b} ${event.type === "inRange" ? "meet" : "part"}`;
    case "connected":
      return `${event.a} connected to ${event.b}`;
    case "disconnected":
      return `${event.a} and ${event.b} disconnected (${event.reason}) after ${formatSize(event.attBytes)}`;
  }
}
