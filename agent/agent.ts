import type { Cancel, Clock } from "../hardware/clock.ts";
import type { Link, LinkListener, Medium } from "../hardware/link.ts";
import type { Effect, LinkId, Notice } from "../protocol/effects.ts";
import type { NodeId } from "../protocol/ids.ts";
import { Node } from "../protocol/node.ts";
import type { PolicyFactory } from "../protocol/policies/policy.ts";
import type { Random } from "../protocol/random.ts";
import type { NodeSettings } from "../protocol/settings.ts";
import { encodeFrames, type Message } from "../protocol/wire/messages.ts";
import { Payloads } from "./store/payloads.ts";
import type { Store } from "./store/store.ts";

export type AgentEvent =
  | Notice
  | { kind: "contactStarted" | "contactEnded" | "linkOpened"; peer: NodeId }
  | { kind: "linkClosed"; link: LinkStats; reason: string }
  /** The medium or the store is lost, and the agent cannot go on. */
  | { kind: "failed"; error: unknown };

export interface AgentOptions {
  readonly settings: NodeSettings;
  readonly policy: PolicyFactory;
  readonly random: Random;
  readonly store: Store;
  readonly clock: Clock;
  /** The longest that a change waits to be stored. */
  readonly commitSeconds: number;
  readonly onEvent: (event: AgentEvent) => void;
}

export interface LinkStats {
  readonly peer: NodeId;
  bytesSent: number;
  bytesReceived: number;
}

/** Drives a node with a store, links and a clock. The daemon and replay both use it, and differ only in those three. */
export class Agent {
  /** For reading. Anything that changes it goes through `act`. */
  readonly node: Node;
  readonly payloads: Payloads;
  readonly #options: AgentOptions;
  readonly #media: Medium[] = [];
  readonly #links = new Map<LinkId, { link: Link; stats: LinkStats; refusal?: string }>();
  /** What to add to the clock to get the node's running time. */
  readonly #clockOffset: number;
  #lastLinkId = 0;
  #wake: { at: number; cancel: Cancel } | undefined;
  #cancelCommit: Cancel | undefined;
  #isStopped = false;

  private constructor(options: AgentOptions, records: [string, Uint8Array][]) {
    this.#options = options;
    this.node = new Node(options.settings, options.policy, options.random, records);
    this.payloads = new Payloads(options.store);
    this.#clockOffset = this.node.now - options.clock.now();
  }

  static async open(options: AgentOptions): Promise<Agent> {
    const agent = new Agent(options, await options.store.records());
    agent.#settle();
    return agent;
  }

  get links(): LinkStats[] {
    return [...this.#links.values()].map(({ stats }) => stats);
  }

  async join(medium: Medium): Promise<void> {
    const { onEvent } = this.#options;
    this.#media.push(medium);
    await medium.start({
      contactStarted: (peer) => {
        this.act((node) => node.onContactStarted(peer));
        onEvent({ kind: "contactStarted", peer });
      },
      contactEnded: (peer, capacityBytes) => {
        this.act((node) => node.onContactEnded(peer, capacityBytes));
        onEvent({ kind: "contactEnded", peer });
      },
      linkOpened: (link) => this.#open(link),
      failed: (error) => onEvent({ kind: "failed", error }),
    });
  }

  /** Tells the node the time, does something to it, and carries out all that follows. */
  act<T>(action: (node: Node) => T): T {
    this.node.advanceTo(this.#options.clock.now() + this.#clockOffset);
    try {
      return action(this.node);
    } finally {
      this.#settle();
    }
  }

  /** Stores everything so far. A durable commit also survives a power cut. */
  commit(durable = false): Promise<void> {
    this.#cancelCommit?.();
    this.#cancelCommit = undefined;
    const written = this.#options.store.commit(this.node.checkpoint(), durable);
    written.catch((error: unknown) => this.#options.onEvent({ kind: "failed", error }));
    return written;
  }

  /** Resolves once everything so far is in the store. Writes nothing if nothing has changed. */
  stored(): Promise<void> {
    return this.node.hasUnsavedChanges ? this.commit() : this.#options.store.written;
  }

  async stop(): Promise<void> {
    for (const medium of this.#media.splice(0)) await medium.stop();
    this.act(() => undefined);
    this.#isStopped = true;
    this.#wake?.cancel();
    try {
      await this.commit();
    } finally {
      await this.#options.store.close();
    }
  }

  #open(link: Link): LinkListener {
    const id = ++this.#lastLinkId;
    const stats = { peer: link.peer, bytesSent: 0, bytesReceived: 0 };
    this.#links.set(id, { link, stats });
    this.#options.onEvent({ kind: "linkOpened", peer: link.peer });
    this.act((node) => node.onLinkOpened(id, link.peer, link.dialled));
    return {
      frame: (frame) => {
        stats.bytesReceived += frame.length;
        this.act((node) => node.onFrame(id, frame));
      },
      turn: () => this.act((node) => node.onTurn(id)),
      closed: (reason) => {
        const refusal = this.#links.get(id)?.refusal;
        this.#links.delete(id);
        this.node.onLinkClosed(id);
        this.#options.onEvent({ kind: "linkClosed", link: stats, reason: refusal ?? reason });
      },
    };
  }

  #settle(): void {
    // Notices wait until the effects are done, because a listener may act on the node in turn.
    const notices: Notice[] = [];
    for (let effects = this.node.takeEffects(); effects.length > 0; effects = this.node.takeEffects()) {
      for (const effect of effects) this.#carryOut(effect, notices);
    }
    if (!this.#isStopped) this.#setTimers();
    for (const notice of notices) this.#options.onEvent(notice);
  }

  #carryOut(effect: Effect, notices: Notice[]): void {
    switch (effect.kind) {
      case "send":
        return this.#send(effect.link, effect.messages);
      case "sendOnceStored":
        return this.#sendOnceStored(effect.link, effect.message);
      case "sendPacket": {
        const { header, item, from, weights, withProof } = effect;
        const payload = this.payloads.combine(from, weights);
        const proof = withProof ? this.payloads.proof(item, from.generation) : undefined;
        return this.#send(effect.link, [{ ...header, proof, payload }], item.symbolBytes - payload.length);
      }
      case "requestTurn":
        return this.#links.get(effect.link)?.link.requestTurn();
      case "setIdle":
        return this.#links.get(effect.link)?.link.setIdle(effect.idle);
      case "closeLink": {
        const open = this.#links.get(effect.link);
        if (open) open.refusal = effect.reason;
        return open?.link.close();
      }
      case "announceNews":
        return this.#media.forEach((medium) => medium.announceNews());
      case "checkHash":
        return this.node.onChecked(effect.place, this.payloads.checkedSymbols(effect.item, effect.place) !== undefined);
      case "completed":
      case "removed":
        return void notices.push(effect);
      default:
        return this.payloads.apply(effect);
    }
  }

  /** `thinnedBytes` marks a frame of data, and says how much of its payload replay has left out. */
  #send(id: LinkId, messages: readonly Message[], thinnedBytes?: number): void {
    const open = this.#links.get(id);
    if (!open) return;
    for (const frame of encodeFrames(messages)) {
      open.stats.bytesSent += frame.length;
      open.link.send(frame, thinnedBytes === undefined ? undefined : frame.length + thinnedBytes);
    }
  }

  #sendOnceStored(id: LinkId, message: Message): void {
    // The commit waits for the rest of this round's effects, which the node's records already describe.
    let isStored = false;
    const committed = Promise.resolve().then(() => this.commit(true));
    const outcome = committed.then(
      () => void (isStored = true),
      () => undefined,
    );
    this.#options.clock.whenDone(outcome, () => isStored && this.#send(id, [message]));
  }

  #setTimers(): void {
    const { clock, commitSeconds } = this.#options;
    const at = this.node.nextWake;
    if (at < (this.#wake?.at ?? Infinity)) {
      this.#wake?.cancel();
      const cancel = clock.after(at - this.node.now, () => {
        this.#wake = undefined;
        // Rounding may leave the clock a hair short of the time that was asked for.
        this.act((node) => node.advanceTo(at));
      });
      this.#wake = { at, cancel };
    }
    if (!this.#cancelCommit && this.node.hasUnsavedChanges) {
      this.#cancelCommit = clock.after(commitSeconds, () =>
        clock.whenDone(
          this.commit().catch(() => undefined),
          () => undefined,
        ),
      );
    }
  }
}
