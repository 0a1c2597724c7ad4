/*
 * Events of the ONE simulator.
 * - Both ends of a link may report it, so a pair is in contact while it has had more ups than downs.
 * - A down with nothing open waits for an up at the same instant: sorting a file as text puts "down" first.
 * - What is still open at the last event ends there.
 */
import type { Pair, TraceBuilder } from "../builder.ts";
import { isNumber, type Row } from "../fields.ts";
import { expectFields, mostRows, type RowReader, type TraceFormat } from "../format.ts";
import { quoted, TraceProblem } from "../problem.ts";
import { RowTally } from "../tally.ts";

const LAYOUT = "time CONN a b up|down";
/** Create, send, deliver, abort, drop and remove. */
const MESSAGE_EVENTS = new Set(["C", "S", "DE", "A", "DR", "R"]);

interface LinkState {
  openCount: number;
  openedSeconds: number;
  openedLine: number;
  latestSeconds: number;
  earlyDownLines: number[];
}

export const one: TraceFormat<"one"> = {
  name: "one",
  layout: LAYOUT,
  columns: ["time", "other", "node", "node", "other"],

  recognise(sample) {
    if (sample.rows.some(({ fields }) => fields.length > 4 && kindOf(fields) === "CONN")) return "marked";
    // A file may create all its messages before its first connection.
    const createsMessage = (fields: readonly string[]): boolean =>
      fields.length > 5 && isNumber(fields[0]) && fields[1] === "C";
    return mostRows(sample, createsMessage) ? "likely" : "no";
  },

  open: (builder) => new EventReader(builder),
};

function kindOf(fields: readonly string[]): string {
  return fields[1]?.toUpperCase() ?? "";
}

class EventReader implements RowReader {
  readonly #builder: TraceBuilder;
  readonly #links = new Map<Pair, LinkState>();
  #lastSeconds = -Infinity;

  constructor(builder: TraceBuilder) {
    this.#builder = builder;
  }

  read(row: Row): void {
    const kind = kindOf(row.fields);
    // A sixth field names the radio interface.
    if (!MESSAGE_EVENTS.has(kind)) expectFields(row, LAYOUT, 5, 6);
    const seconds = this.#builder.time.secondsAt(row, 0, "time");
    this.#lastSeconds = Math.max(this.#lastSeconds, seconds);
    if (MESSAGE_EVENTS.has(kind)) {
      this.#builder.unrelated.add("about messages, not connections", row.line);
      return;
    }
    const change = row.fields[4]?.toLowerCase();
    if (kind !== "CONN" || (change !== "up" && change !== "down")) {
      throw new TraceProblem(`${quoted(row.fields.join(" "))} is not a known event; write it as "${LAYOUT}"`, row.line);
    }
    const pair = this.#builder.pairAt(row, 2);
    if (pair === undefined) return;
    const link = this.#advance(pair, seconds, row.line);
    if (change === "down") {
      if (link.openCount === 0) link.earlyDownLines.push(row.line);
      else if (--link.openCount === 0) this.#builder.add(pair, link.openedSeconds, seconds);
    } else if (link.earlyDownLines.pop() !== undefined) {
      this.#builder.add(pair, seconds, seconds);
    } else if (link.openCount++ === 0) {
      link.openedSeconds = seconds;
      link.openedLine = row.line;
    }
  }

  finish(): void {
    const neverClosed = new RowTally();
    for (const [pair, link] of this.#links) {
      this.#dropEarlyDowns(link);
      if (link.openCount === 0) continue;
      this.#builder.add(pair, link.openedSeconds, this.#lastSeconds);
      neverClosed.add("with an up and no down", link.openedLine);
    }
    for (const rows of neverClosed.describe()) this.#builder.notes.push(`${rows}: closed at the file's last event`);
  }

  #advance(pair: Pair, seconds: number, line: number): LinkState {
    let link = this.#links.get(pair);
    if (link === undefined) {
      link = { openCount: 0, openedSeconds: seconds, openedLine: line, latestSeconds: seconds, earlyDownLines: [] };
      this.#links.set(pair, link);
    }
    if (seconds < link.latestSeconds) {
      const cause = `the time ${seconds} is before this pair's previous event, at ${link.latestSeconds}`;
      throw new TraceProblem(`${cause}; sort the rows by time`, line);
    }
    if (seconds > link.latestSeconds) this.#dropEarlyDowns(link);
    link.latestSeconds = seconds;
    return link;
  }

  #dropEarlyDowns(link: LinkState): void {
    for (const line of link.earlyDownLines.splice(0)) this.#builder.unusable.add("with a down and no up", line);
  }
}
