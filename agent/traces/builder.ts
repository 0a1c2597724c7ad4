import { LIMITS } from "../../protocol/limits.ts";
import { printable } from "../text-file.ts";
import type { Row } from "./fields.ts";
import { describeIds, firstLookalikes, inNaturalOrder } from "./ids.ts";
import { counted, quoted, TraceProblem } from "./problem.ts";
import type { NodeSelection } from "./selection.ts";
import { RowTally } from "./tally.ts";
import { roundSeconds, type TimeScale } from "./time-scale.ts";
import { type Contact, mergeContacts, type Trace } from "./trace.ts";

type OpenContact = { -readonly [Key in keyof Contact]: Contact[Key] };

interface TraceNode {
  readonly index: number;
  /** By the index of the other node, which is the higher one. */
  readonly pairs: Map<number, Pair>;
}

/** Two selected nodes. It is the same object for every row that names them, in either order. */
export interface Pair {
  readonly a: number;
  readonly b: number;
  latest: OpenContact | undefined;
}

/** Rejected ids are only kept to save matching them again and to list them, so there need not be room for all. */
const REMEMBERED_REJECTIONS = 100_000;

/** Collects what a format's reader finds, and makes a `Trace` of it. */
export class TraceBuilder {
  readonly time: TimeScale;
  /** Rows that should have given a contact and cannot. */
  readonly unusable = new RowTally();
  /** Sound rows about something other than contacts. */
  readonly unrelated = new RowTally();
  readonly notes: string[] = [];
  readonly #selection: NodeSelection;
  readonly #nodes = new Map<string, TraceNode>();
  readonly #rejected = new Set<string>();
  readonly #contacts: OpenContact[] = [];

  constructor(selection: NodeSelection, time: TimeScale) {
    this.#selection = selection;
    this.time = time;
  }

  /** The pair named in `column` and the next, unless it is a self contact or is not selected. */
  pairAt(row: Row, column: number): Pair | undefined {
    const firstId = row.fields[column] ?? "";
    const secondId = row.fields[column + 1] ?? "";
    if (firstId === secondId && firstId !== "") {
      this.unusable.add("with a node in contact with itself", row.line);
      return undefined;
    }
    const first = this.#node(firstId, row.line);
    const second = this.#node(secondId, row.line);
    if (first === undefined || second === undefined) return undefined;
    const low = first.index < second.index ? first : second;
    const b = Math.max(first.index, second.index);
    let pair = low.pairs.get(b);
    if (pair === undefined) low.pairs.set(b, (pair = { a: low.index, b, latest: undefined }));
    return pair;
  }

  /** Most rows repeat or continue their pair's latest contact. Joining those now keeps memory to the contacts. */
  add(pair: Pair, start: number, end: number): void {
    const { latest } = pair;
    if (latest !== undefined && start <= latest.end && end >= latest.start) {
      latest.start = Math.min(latest.start, start);
      latest.end = Math.max(latest.end, end);
    } else {
      pair.latest = { a: pair.a, b: pair.b, start, end };
      this.#contacts.push(pair.latest);
    }
  }

  /** For formats that know how long a sighting lasts only once they have seen every row. */
  lengthenAll(seconds: number): void {
    for (const contact of this.#contacts) contact.end = roundSeconds(contact.end + seconds);
  }

  /** Call once: the contacts are renumbered in place, since a copy of millions would double the memory. */
  build(): Trace {
    const ids = [...this.#nodes.keys()];
    if (this.#contacts.length === 0) throw this.#nothingLeft(ids);
    for (const term of this.#selection.unmatched(ids)) this.notes.push(`${quoted(term)} in --nodes matches no node`);
    const lookalikes = firstLookalikes(ids)?.map(quoted).join(" and ");
    if (lookalikes !== undefined) this.notes.push(`the ids ${lookalikes} look alike, but are read as two nodes`);
    const active = new Uint8Array(ids.length);
    for (const { a, b } of this.#contacts) active[a] = active[b] = 1;
    const nodes = inNaturalOrder(ids.filter((_, index) => active[index] === 1));
    const indexOf = new Map(nodes.map((id, index) => [id, index]));
    const renumbered = ids.map((id) => indexOf.get(id) ?? -1);
    let end = -Infinity;
    for (const contact of this.#contacts) {
      const first = renumbered[contact.a] ?? -1;
      const second = renumbered[contact.b] ?? -1;
      contact.a = Math.min(first, second);
      contact.b = Math.max(first, second);
      end = Math.max(end, contact.end);
    }
    const contacts = mergeContacts(this.#contacts);
    return { nodes, contacts, start: contacts[0]?.start ?? end, end };
  }

  #node(id: string, line: number): TraceNode | undefined {
    const known = this.#nodes.get(id);
    if (known !== undefined || this.#rejected.has(id)) return known;
    if (id === "") throw new TraceProblem("a node's id is empty; fill it in, or remove the row", line);
    if (printable(id) !== id || id.startsWith('"')) {
      throw new TraceProblem(`the id ${quoted(id)} has a control character or an open quote; remove it`, line);
    }
    if (!this.#selection.includes(id)) {
      if (this.#rejected.size < REMEMBERED_REJECTIONS) this.#rejected.add(id);
      return undefined;
    }
    if (this.#nodes.size === LIMITS.traceNodes) {
      const limit = counted(LIMITS.traceNodes, "node");
      throw new TraceProblem(`the trace is over the limit of ${limit}; choose fewer with --nodes`, line);
    }
    const node = { index: this.#nodes.size, pairs: new Map<number, Pair>() };
    this.#nodes.set(id, node);
    return node;
  }

  #nothingLeft(selectedIds: readonly string[]): TraceProblem {
    if (this.#rejected.size === 0)
      return new TraceProblem("none of its rows is a contact; check the path and --format");
    const cause = `--nodes ${this.#selection.text} leaves no contact`;
    const ids = describeIds([...selectedIds, ...this.#rejected]);
    return new TraceProblem(`${cause}: the file's ids are ${ids}; choose among those, or use --nodes all`);
  }
}
