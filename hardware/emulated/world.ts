import type { NodeId } from "../../protocol/ids.ts";
import type { Medium, MediumListener } from "../link.ts";
import { Connection, type Traffic } from "./connection.ts";
import type { LinkModel } from "./link-models.ts";
import type { VirtualClock } from "./virtual-clock.ts";

interface Member {
  readonly id: NodeId;
  readonly listener: MediumListener;
  /** Ends each contact in progress. */
  readonly partings: Set<() => void>;
}

/** Nodes that meet in virtual time. Each contact has one link, independent of all others. */
export class World {
  readonly traffic: Traffic = { dataBytes: 0, controlBytes: 0 };
  readonly #clock: VirtualClock;
  readonly #model: LinkModel;
  readonly #members = new Map<NodeId, Member>();

  constructor(clock: VirtualClock, model: LinkModel) {
    this.#clock = clock;
    this.#model = model;
  }

  mediumFor(id: NodeId): Medium {
    return {
      start: (listener) => {
        this.#members.set(id, { id, listener, partings: new Set() });
        return Promise.resolve();
      },
      announceNews() {},
      stop: () => {
        for (const part of this.#members.get(id)?.partings ?? []) part();
        this.#members.delete(id);
        return Promise.resolve();
      },
    };
  }

  /** Puts two nodes in range from now until `end`. One that is not running misses the contact. */
  meet(one: NodeId, other: NodeId, end: number): void {
    const dialler = this.#members.get(one < other ? one : other);
    const acceptor = this.#members.get(one < other ? other : one);
    if (!dialler || !acceptor) return;
    const start = this.#clock.now();
    let connection: Connection | undefined;

    const part = (): void => {
      if (!dialler.partings.delete(part)) return;
      acceptor.partings.delete(part);
      connection?.close("out of range");
      const capacityBytes = this.#model.capacityBytes(this.#clock.now() - start);
      dialler.listener.contactEnded(acceptor.id, capacityBytes);
      acceptor.listener.contactEnded(dialler.id, capacityBytes);
    };
    const connect = (): void => {
      if (!dialler.partings.has(part)) return;
      connection = new Connection(this.#clock, this.#model.pacer(start, end), this.traffic, dialler.id, acceptor.id);
      const [diallerEnd, acceptorEnd] = connection.ends;
      diallerEnd.listener = dialler.listener.linkOpened(diallerEnd);
      acceptorEnd.listener = acceptor.listener.linkOpened(acceptorEnd);
    };

    dialler.partings.add(part);
    acceptor.partings.add(part);
    dialler.listener.contactStarted(acceptor.id);
    acceptor.listener.contactStarted(dialler.id);
    if (this.#model.connectSeconds === 0) connect();
    else this.#clock.after(this.#model.connectSeconds, connect);
    this.#clock.at(end, part);
  }
}
