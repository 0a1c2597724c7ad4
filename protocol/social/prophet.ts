import { readInt32, writeInt32 } from "../bytes.ts";
import { shortId, type NodeId } from "../ids.ts";
import { LIMITS } from "../limits.ts";
import { list, real, struct, type ValueOf } from "../wire/codec.ts";

export interface ProphetSettings {
  /** The rules of Lindgren, Doria and Schelén (2003), or of RFC 6693, which repeated meetings do not inflate. */
  readonly rules: "2003" | "rfc6693";
  readonly halfLifeSeconds: number;
}

interface Rules {
  encounter(old: number, secondsSinceLast: number): number;
  transitive(old: number, viaPeer: number): number;
}

/** RFC 6693 scales an encounter down when the last one was more recent than is typical. */
const TYPICAL_INTERVAL_SECONDS = 1800;

const RULES: Record<ProphetSettings["rules"], Rules> = {
  "2003": {
    encounter: (old) => old + (1 - old) * 0.75,
    transitive: (old, viaPeer) => old + (1 - old) * viaPeer * 0.25,
  },
  rfc6693: {
    encounter: (old, secondsSinceLast) =>
      old < 0.1 ? 0.5 : old + (0.99 - old) * 0.7 * Math.min(1, secondsSinceLast / TYPICAL_INTERVAL_SECONDS),
    transitive: (old, viaPeer) => Math.max(old, viaPeer * 0.9),
  },
};

/** A vector is rows of a short id and a 16-bit predictability. */
export const VECTOR_ROW_BYTES = 6;
const STEPS = 65_535;
/** Only the likeliest destinations are told to a peer, and those that matter now. */
const VECTOR_ROWS = 128;

export const prophetStateCodec = struct({
  agedAt: real,
  rows: list(struct({ node: real, predictability: real, metAt: real }), LIMITS.fleetNodes),
});
export type ProphetState = ValueOf<typeof prophetStateCodec>;
type Row = ProphetState["rows"][number];

/** PRoPHET's delivery predictabilities: how likely this node is to get a packet to each other node. */
export class Prophet {
  readonly #self: number;
  readonly #rules: Rules;
  readonly #halfLifeSeconds: number;
  readonly #rows: Row[];
  readonly #byNode: Map<number, Row>;
  #agedAt: number;

  constructor(self: NodeId, settings: ProphetSettings, saved: ProphetState = { agedAt: 0, rows: [] }) {
    this.#self = shortId(self);
    this.#rules = RULES[settings.rules];
    this.#halfLifeSeconds = settings.halfLifeSeconds;
    this.#agedAt = saved.agedAt;
    this.#rows = [...saved.rows];
    this.#byNode = new Map(this.#rows.map((row) => [row.node, row]));
  }

  get state(): ProphetState {
    return { agedAt: this.#agedAt, rows: this.#rows };
  }

  onEncounter(peer: NodeId, now: number): void {
    this.#age(now);
    const row = this.#row(shortId(peer));
    if (!row) return;
    row.predictability = this.#rules.encounter(row.predictability, row.metAt < 0 ? Infinity : now - row.metAt);
    row.metAt = now;
  }

  /** Transitivity: whom the peer is likely to meet, we are likely to reach. */
  onVector(peer: NodeId, vector: Uint8Array, now: number): void {
    this.#age(now);
    const peerId = shortId(peer);
    const toPeer = this.#byNode.get(peerId)?.predictability ?? 0;
    for (let offset = 0; offset + VECTOR_ROW_BYTES <= vector.length; offset += VECTOR_ROW_BYTES) {
      const node = readInt32(vector, offset);
      const row = node === this.#self || node === peerId ? undefined : this.#row(node);
      if (row) row.predictability = this.#rules.transitive(row.predictability, toPeer * valueAt(vector, offset));
    }
  }

  vector(now: number, destinations: () => Iterable<NodeId>): Uint8Array {
    this.#age(now);
    let rows = this.#rows;
    if (rows.length > VECTOR_ROWS) {
      const needed = new Set([...destinations()].map(shortId));
      rows.sort((a, b) => b.predictability - a.predictability);
      rows = rows.filter((row, place) => place < VECTOR_ROWS || needed.has(row.node));
    }
    const vector = new Uint8Array(rows.length * VECTOR_ROW_BYTES);
    for (let i = 0, offset = 0; i < rows.length; i++, offset += VECTOR_ROW_BYTES) {
      const steps = Math.round(rows[i]!.predictability * STEPS);
      writeInt32(vector, offset, rows[i]!.node);
      vector[offset + 4] = steps >> 8;
      vector[offset + 5] = steps;
    }
    return vector;
  }

  #row(node: number): Row | undefined {
    let row = this.#byNode.get(node);
    if (!row && this.#rows.length < LIMITS.fleetNodes) {
      row = { node, predictability: 0, metAt: -1 };
      this.#rows.push(row);
      this.#byNode.set(node, row);
    }
    return row;
  }

  #age(now: number): void {
    if (now <= this.#agedAt) return;
    const factor = 0.5 ** ((now - this.#agedAt) / this.#halfLifeSeconds);
    for (const row of this.#rows) row.predictability *= factor;
    this.#agedAt = now;
  }
}

export function predictabilityIn(vector: Uint8Array, destination: NodeId): number {
  const node = shortId(destination);
  for (let offset = 0; offset + VECTOR_ROW_BYTES <= vector.length; offset += VECTOR_ROW_BYTES) {
    if (readInt32(vector, offset) === node) return valueAt(vector, offset);
  }
  return 0;
}

function valueAt(vector: Uint8Array, rowOffset: number): number {
  return ((vector[rowOffset + 4]! << 8) | vector[rowOffset + 5]!) / STEPS;
}
