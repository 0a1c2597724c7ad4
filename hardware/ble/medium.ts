import { UnavailableError } from "../../protocol/errors.ts";
import type { NodeId } from "../../protocol/ids.ts";
import type { Medium, MediumListener } from "../link.ts";
import { Call, type CallContext } from "./call.ts";
import { CapacityMeter } from "./capacity.ts";
import type { Sighting } from "./central.ts";
import { Contacts } from "./contacts.ts";
import { withDeadline } from "./deadline.ts";
import { Identity } from "./identity.ts";
import type { Log } from "./log.ts";
import { openRadio, type RadioListener } from "./radio.ts";
import type { Connection } from "./router/connection.ts";
import { Scheduler } from "./scheduler.ts";

export interface BleMediumOptions {
  /** An adapter's index, or the path of a socket made by air. */
  readonly hci: number | string;
  readonly node: NodeId;
  readonly fleetSecret: Uint8Array;
  readonly log: Log;
}

const TICK_MILLISECONDS = 200;
/** How long stopping waits for the peer to hear of it. After that the peer finds out by supervision timeout. */
const FAREWELL_MILLISECONDS = 500;

/** Meets fleet members over Bluetooth LE, as central and peripheral at once, with one link at a time. */
export class BleMedium implements Medium {
  readonly #options: BleMediumOptions;
  readonly #identity: Identity;
  readonly #scheduler: Scheduler;
  readonly #meter = new CapacityMeter();
  readonly #abort = new AbortController();
  readonly #contacts = new Contacts({
    started: (peer) => this.#listener?.contactStarted(peer),
    ended: (peer, inRangeMilliseconds) => {
      this.#scheduler.forget(peer);
      this.#listener?.contactEnded(peer, this.#meter.capacityBytes(inRangeMilliseconds));
    },
  });
  #listener: MediumListener | undefined;
  /** Present exactly while the medium runs. */
  #context: CallContext | undefined;
  #call: Call | undefined;
  #ticker: NodeJS.Timeout | undefined;
  #starting: Promise<void> | undefined;
  #stopping: Promise<void> | undefined;

  constructor(options: BleMediumOptions) {
    this.#options = options;
    this.#identity = new Identity(options.node, options.fleetSecret);
    this.#scheduler = new Scheduler(options.node);
  }

  start(listener: MediumListener): Promise<void> {
    if (this.#starting ?? this.#stopping) return Promise.reject(new Error("a BleMedium can be started only once"));
    return (this.#starting = this.#start(listener));
  }

  announceNews(): void {
    this.#identity.countNews();
    this.#context?.radio.advertiser.refreshSoon();
  }

  stop(): Promise<void> {
    return (this.#stopping ??= this.#stop());
  }

  async #start(listener: MediumListener): Promise<void> {
    const { hci, log } = this.#options;
    const { signal } = this.#abort;
    const newsAtStart = this.#identity.news;
    const radioListener: RadioListener = {
      sighted: (sighting) => this.#onSighting(sighting),
      called: (connection) => this.#onCalled(connection),
      failed: (error) => {
        if (this.#context !== undefined) void this.stop().then(() => listener.failed(error));
      },
    };
    const radio = await openRadio(hci, this.#identity, radioListener, log, signal).catch((error: unknown) => {
      throw signal.aborted ? new UnavailableError("Bluetooth was stopped while it was starting.") : error;
    });
    this.#listener = listener;
    this.#context = {
      radio,
      identity: this.#identity,
      meter: this.#meter,
      log,
      heard: (peer) => this.#contacts.heard(peer, performance.now()),
      linkOpened: (link) => listener.linkOpened(link),
    };
    this.#ticker = setInterval(() => this.#tick(), TICK_MILLISECONDS);
    if (this.#identity.news !== newsAtStart) radio.advertiser.refreshSoon();
    log.debug({ hci }, "Bluetooth is scanning and advertising");
  }

  async #stop(): Promise<void> {
    this.#abort.abort();
    if (this.#context === undefined) await this.#starting?.catch(() => undefined);
    const [radio, call] = [this.#context?.radio, this.#call];
    this.#context = undefined;
    clearInterval(this.#ticker);
    radio?.advertiser.stop();
    await call?.hangUp("stopped");
    this.#contacts.endAll();
    if (call !== undefined)
      await withDeadline(call.outcome, FAREWELL_MILLISECONDS, "a farewell").catch(() => undefined);
    await radio?.close();
  }

  #onSighting({ address, sealed, connectable }: Sighting): void {
    const advert = this.#identity.open(sealed);
    if (advert === undefined || this.#context === undefined) return;
    const now = performance.now();
    this.#contacts.heard(advert.node, now);
    this.#scheduler.heard({ node: advert.node, address }, advert.news, connectable, now);
    if (!connectable) this.#call?.sawBusy(address);
    this.#dialIfDue(now);
  }

  #onCalled(caller: Connection): void {
    if (this.#context !== undefined && this.#call === undefined) return this.#begin(this.#context, { caller });
    caller.close("busy");
    // The controller stopped advertising when it accepted.
    this.#context?.radio.advertiser.refresh();
  }

  #tick(): void {
    const now = performance.now();
    this.#contacts.sweep(now, this.#call?.peer);
    this.#context?.radio.central.evict(now, this.#call?.callee?.address);
    this.#dialIfDue(now);
  }

  #dialIfDue(now: number): void {
    const callee = this.#scheduler.next(this.#identity.news, now);
    if (callee !== undefined && this.#context !== undefined && this.#call === undefined) {
      this.#begin(this.#context, { callee });
    }
  }

  #begin(context: CallContext, other: ConstructorParameters<typeof Call>[1]): void {
    // Ahead of the dial, since some controllers will not connect while they are themselves connectable.
    context.radio.advertiser.setConnectable(false);
    const call = new Call(context, other);
    this.#call = call;
    void call.outcome.then((outcome) => {
      this.#call = undefined;
      if (call.callee !== undefined) this.#scheduler.ended(call.callee.node, outcome, performance.now());
      this.#dialIfDue(performance.now());
      if (this.#call === undefined) context.radio.advertiser.setConnectable(true);
    });
  }
}
