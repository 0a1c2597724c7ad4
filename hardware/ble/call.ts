import { messageOf } from "../../protocol/errors.ts";
import type { NodeId } from "../../protocol/ids.ts";
import type { Link, LinkListener } from "../link.ts";
import type { CapacityMeter } from "./capacity.ts";
import { Channel, IDLE_REASON } from "./channel.ts";
import type { Pipe } from "./gatt.ts";
import { greet } from "./greeting.ts";
import { describeStatus, STATUS } from "./hci/constants.ts";
import type { Identity } from "./identity.ts";
import type { Log } from "./log.ts";
import type { Radio } from "./radio.ts";
import type { Connection } from "./router/connection.ts";
import type { Callee, LinkOutcome } from "./scheduler.ts";

export interface CallContext {
  readonly radio: Radio;
  readonly identity: Identity;
  readonly meter: CapacityMeter;
  readonly log: Log;
  heard(peer: NodeId): void;
  linkOpened(link: Link): LinkListener;
}

/** From connection to greeting. It bounds every GATT call, and how long a stranger can hold the inbound link. */
const SETUP_MILLISECONDS = 5000;

/** One use of the radio, in either role: from the dial or the incoming connection until the controller lets go. */
export class Call {
  /** Known from the start on a dial, and from the greeting otherwise. */
  peer: NodeId | undefined;
  readonly callee: Callee | undefined;
  /** Resolves after the link's listener, if it came to one, has been told of the end. */
  readonly outcome: Promise<LinkOutcome>;
  readonly #context: CallContext;
  readonly #startedAt = performance.now();
  #connection: Connection | undefined;
  #told: Promise<string> | undefined;
  #newsAtGreeting: { ownNews: number; peerNews: number } | undefined;
  #hangUpReason: string | undefined;
  #peerWasBusy = false;

  constructor(context: CallContext, other: { callee: Callee } | { caller: Connection }) {
    this.#context = context;
    this.callee = "callee" in other ? other.callee : undefined;
    this.peer = this.callee?.node;
    this.outcome = ("callee" in other ? this.#dial(other.callee) : this.#answer(other.caller)).then((reason) => {
      context.log.debug({ peer: this.peer, dialled: this.callee !== undefined, reason }, "Bluetooth call ended");
      return this.#judge(reason);
    });
  }

  /** A dial to a peer that has become busy would otherwise wait out its deadline. */
  sawBusy(address: string): void {
    if (address !== this.callee?.address || this.#connection !== undefined) return;
    this.#peerWasBusy = true;
    this.#context.radio.central.cancel();
  }

  /** Resolves once the link's listener has been told, which does not wait for the peer. */
  async hangUp(reason: string): Promise<void> {
    this.#hangUpReason = reason;
    this.#context.radio.central.cancel();
    this.#connection?.close(reason);
    await this.#told;
  }

  async #dial({ address }: Callee): Promise<string> {
    const { central } = this.#context.radio;
    let connection: Connection;
    try {
      connection = await central.connect(address);
    } catch (error) {
      return messageOf(error);
    }
    return this.#converse(connection, () => central.subscribe(address, connection));
  }

  #answer(connection: Connection): Promise<string> {
    return this.#converse(connection, () => this.#context.radio.peripheral.accept(connection));
  }

  async #converse(connection: Connection, openPipe: () => Promise<Pipe>): Promise<string> {
    this.#connection = connection;
    if (this.#hangUpReason !== undefined) connection.close(this.#hangUpReason);
    const deadline = setTimeout(() => connection.close("no greeting in time"), SETUP_MILLISECONDS);
    try {
      const pipe = await openPipe();
      if (connection.isOpen) this.#open(pipe, () => clearTimeout(deadline));
    } catch (error) {
      connection.close(messageOf(error));
    }
    await connection.ended;
    clearTimeout(deadline);
    return (await this.#told) ?? connection.reason!;
  }

  #open(pipe: Pipe, onGreeted: () => void): void {
    const context = this.#context;
    const channel = new Channel(pipe, (direction, dataBytes, full) => {
      context.meter.carried(direction, dataBytes, full, performance.now());
      if (this.#newsAtGreeting !== undefined) context.heard(this.peer!);
    });
    this.#told = channel.closed;
    greet(channel, context.identity, this.callee?.node, ({ node, news }) => {
      onGreeted();
      this.peer = node;
      context.meter.connected(performance.now() - this.#startedAt);
      context.heard(node);
      if (!pipe.connection.isOpen) return;
      this.#newsAtGreeting = { ownNews: context.identity.news, peerNews: news };
      channel.listener = context.linkOpened({
        peer: node,
        dialled: this.callee !== undefined,
        send: (frame) => channel.send(frame),
        requestTurn: () => channel.requestTurn(),
        setIdle: (idle) => channel.setIdle(idle),
        close: () => channel.close(),
      });
    });
  }

  #judge(reason: string): LinkOutcome {
    if (this.#newsAtGreeting === undefined) return { kind: this.#peerWasBusy ? "interrupted" : "failed" };
    if (reason === IDLE_REASON) return { kind: "idle", ...this.#newsAtGreeting };
    return { kind: reason === describeStatus(STATUS.supervisionTimeout) ? "interrupted" : "failed" };
  }
}
