// The taking half of a session. It pulls on the live offer of best priority until the offer has nothing more that is
// wanted, says `done`, and goes on to the next. Packets that were already on their way are still taken.
import { symbolsIn } from "../content/layout.ts";
import { proofLeadsToRoot } from "../content/merkle.ts";
import type { Admission, IncomingOffer } from "../policies/policy.ts";
import { reject } from "../wire/codec.ts";
import type { MessageOf } from "../wire/messages.ts";
import type { ExchangeParts, Outbox } from "./parts.ts";
import { PullPlanner } from "./pull-planner.ts";
import { MAX_LIVE_OFFERS } from "./sender.ts";

interface Incoming extends IncomingOffer {
  readonly message: MessageOf<"offer">;
  planner?: PullPlanner;
}

export class Receiver {
  readonly #parts: ExchangeParts;
  readonly #outbox: Outbox;
  readonly #live = new Map<number, Incoming>();
  /** Offers that we ended with pulls still open. */
  readonly #ended = new Map<number, Incoming>();
  #best: Incoming | undefined;

  constructor(parts: ExchangeParts, outbox: Outbox) {
    this.#parts = parts;
    this.#outbox = outbox;
  }

  get isIdle(): boolean {
    return this.#live.size === 0;
  }

  /** The priority of the offer being pulled. */
  get bestPriority(): number {
    return this.#best?.message.priority ?? Infinity;
  }

  onOffer(message: MessageOf<"offer">): void {
    const { offer, role, request, ranks } = message;
    const item = this.#parts.catalogue.get(message.item);
    if (!item) return this.#outbox.send({ type: "done", offer, exhausted: false });
    if (ranks.length !== 0 && ranks.length !== item.generations) reject(`${item.generations} ranks`, ranks);
    if (this.#live.size === MAX_LIVE_OFFERS) reject(`up to ${MAX_LIVE_OFFERS} live offers`, MAX_LIVE_OFFERS + 1);
    this.#ended.delete(offer);
    this.#live.set(offer, { item, role, request, message });
  }

  onWithdraw({ offer }: MessageOf<"withdraw">): void {
    this.#live.delete(offer);
  }

  onServed({ offer }: MessageOf<"served">): void {
    this.#live.get(offer)?.planner?.onServed();
  }

  onPacket({ offer, generation, coefficients, handover, proof, payload }: MessageOf<"packet">): void {
    const incoming = this.#live.get(offer) ?? this.#ended.get(offer);
    if (!incoming || !this.#parts.catalogue.has(incoming.item)) return;
    const { item } = incoming;
    const { intake, runtime } = this.#parts;
    const payloadBytes = (runtime.settings.thinPayloadBytes ?? item.symbolBytes) + runtime.suite.mac.tagBytes;
    if (generation >= item.generations) reject(`a generation below ${item.generations}`, generation);
    if (coefficients.length !== symbolsIn(item, generation)) reject("a coefficient for each symbol", coefficients);
    if (payload.length !== payloadBytes) reject(`a payload of ${payloadBytes} bytes`, payload);
    if (proof && !proofLeadsToRoot(proof, generation, item.generations, item.root)) reject("a true proof", proof);

    if (!runtime.suite.mac.isGenuine({ salt: item.salt, generation }, coefficients, payload)) {
      reject("a packet with a true MAC", payload);
    }

    const admission = intake.admit(this.#outbox.peer, incoming);
    const wasTaken = intake.receive({ item, generation, coefficients, payload, proof }, admission);
    incoming.planner?.onPacket(generation, wasTaken);
    if (!wasTaken || !handover) return;
    const message = { type: "stored", offer, generation, coefficients } as const;
    runtime.emit({ kind: "sendOnceStored", link: this.#outbox.link, message });
  }

  advance(): void {
    for (;;) {
      this.#best = undefined;
      for (const incoming of this.#live.values()) {
        if (incoming.message.priority < this.bestPriority) this.#best = incoming;
      }
      // The assignment in the loop is hidden from the type checker's narrowing.
      const best = this.#best as Incoming | undefined;
      if (!best) return;
      const admission = this.#parts.catalogue.has(best.item) && this.#parts.intake.admit(this.#outbox.peer, best);
      if (admission && this.#pull(best, admission)) return;
      this.#end(best, Boolean(admission));
    }
  }

  /** Whether more packets are expected. */
  #pull(incoming: Incoming, admission: Admission): boolean {
    const { shelves, runtime } = this.#parts;
    const planner = (incoming.planner ??= new PullPlanner(incoming.item, incoming.message, shelves, runtime.random));
    for (let generations = planner.plan(admission); generations; generations = planner.plan(admission)) {
      this.#outbox.send({ type: "pull", offer: incoming.message.offer, generations });
    }
    return planner.hasOpenPulls;
  }

  #end(incoming: Incoming, exhausted: boolean): void {
    const { offer } = incoming.message;
    this.#live.delete(offer);
    this.#outbox.send({ type: "done", offer, exhausted });
    if (!incoming.planner?.hasOpenPulls) return;
    this.#ended.set(offer, incoming);
    if (this.#ended.size > MAX_LIVE_OFFERS) this.#ended.delete(this.#ended.keys().next().value!);
  }
}
