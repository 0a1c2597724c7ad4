// What two nodes say over one link, and in what order. Any byte may be the last, so each step is of use on its own.
//
// 1. Inside the secure channel, both say `hello`, with the digests of their gossip tables, and whatever their policies have to tell.
// 2. They reconcile the tables that differ: decrees, pollution notices, requests, manifests, CIT records.
// 3. Each makes its offers, and the other pulls packets. The best priority goes first, whichever way it flows.
// 4. While the link lasts, new entries and offers are passed on as they arise.
//
// Nothing about a session outlives its link. A transfer resumes, with any peer, from the ranks on the shelves.
import type { Manifest } from "../content/manifest.ts";
import type { LinkId } from "../effects.ts";
import { ProtocolError } from "../errors.ts";
import { Reconciler } from "../gossip/reconciler.ts";
import type { Entry } from "../gossip/table.ts";
import type { NodeId } from "../ids.ts";
import { OLDEST_PROTOCOL_VERSION, PROTOCOL_VERSION, type Message, type MessageOf } from "../wire/messages.ts";
import { Outbox, type ExchangeParts } from "./parts.ts";
import { Receiver } from "./receiver.ts";
import { Sender } from "./sender.ts";

export class Session {
  readonly outbox: Outbox;
  readonly #parts: ExchangeParts;
  readonly #dialled: boolean;
  readonly #reconciler: Reconciler;
  /** Made with the first offer, since most contacts have none. */
  #sender: Sender | undefined;
  #receiver: Receiver | undefined;
  #phase: "greeting" | "reconciling" | "trading" = "greeting";
  #isIdle = false;

  constructor(parts: ExchangeParts, link: LinkId, peer: NodeId, dialled: boolean) {
    this.outbox = new Outbox(parts.runtime, link, peer);
    this.#parts = parts;
    this.#dialled = dialled;
    this.#reconciler = new Reconciler(parts.runtime, parts.tables, (message) => this.outbox.send(message));

    const { digests } = this.#reconciler;
    const versions = { version: PROTOCOL_VERSION, oldestVersion: OLDEST_PROTOCOL_VERSION };
    this.outbox.send({ type: "hello", ...versions, digests });
  }

  onMessage(message: Message): void {
    if ((message.type === "hello") !== (this.#phase === "greeting")) {
      throw new ProtocolError("order", "hello must come first, and only once");
    }
    switch (message.type) {
      case "hello":
        return this.#onHello(message);
      case "policy":
        return this.#parts.tellPolicy({
          kind: "told",
          peer: this.outbox.peer,
          topic: message.topic,
          body: message.body,
        });
      case "digests":
        return this.#reconciler.onDigests(message);
      case "stamps":
        return this.#reconciler.onStamps(message);
      case "ask":
        return this.#reconciler.onAsk(message);
      case "entries":
        return this.#reconciler.onEntries(message);
      case "over":
        return this.#reconciler.onOver(message);
      case "offer":
        this.#receiver ??= new Receiver(this.#parts, this.outbox);
        return this.#receiver.onOffer(message);
      case "withdraw":
        return this.#receiver?.onWithdraw(message);
      case "packet":
        return this.#receiver?.onPacket(message);
      case "served":
        return this.#receiver?.onServed(message);
      case "pull":
        return this.#sender?.onPull(message);
      case "stored":
        return this.#sender?.onStored(message);
      case "done":
        return this.#sender?.onDone(message);
    }
  }

  onTurn(): void {
    this.#sender?.onTurn(this.#receiver?.bestPriority ?? Infinity);
  }

  pass(table: number, entry: Entry): void {
    this.#reconciler.sendEntries(table, [entry]);
  }

  /** Asks the policy again what to offer of an item. */
  reconsider(item: Manifest, isRenewed: boolean): void {
    if (this.#phase !== "trading") return;
    const offers = this.#parts.policy.offers(this.outbox.peer, item);
    if (offers.length > 0) this.#sender ??= new Sender(this.#parts, this.outbox);
    this.#sender?.setOffers(item, offers, isRenewed);
  }

  /** Says whatever the events so far call for. */
  advance(): void {
    if (this.#phase === "reconciling" && this.#reconciler.inStep) {
      this.#phase = "trading";
      this.#parts.tellPolicy({ kind: "inStep", peer: this.outbox.peer });
      for (const item of this.#parts.shelves.items()) this.reconsider(item, false);
    }
    if (this.#phase !== "trading") return;
    this.#receiver?.advance();
    this.#sender?.advance(this.#receiver?.bestPriority ?? Infinity);
    const idle = (this.#sender?.isIdle ?? true) && (this.#receiver?.isIdle ?? true);
    if (idle !== this.#isIdle) this.#parts.runtime.emit({ kind: "setIdle", link: this.outbox.link, idle });
    this.#isIdle = idle;
  }

  #onHello({ version, oldestVersion, digests }: MessageOf<"hello">): void {
    if (version < OLDEST_PROTOCOL_VERSION || oldestVersion > PROTOCOL_VERSION) {
      const ours = `${OLDEST_PROTOCOL_VERSION} to ${PROTOCOL_VERSION}`;
      throw new ProtocolError("version", `the peer speaks protocol ${oldestVersion} to ${version}, and we ${ours}`);
    }
    this.#phase = "reconciling";
    this.#reconciler.begin(digests, this.#dialled);
  }
}
