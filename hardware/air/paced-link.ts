import { BOUNDARY, STATUS, VALUE_OVERHEAD_BYTES } from "../ble/hci/constants.ts";
import { aclPacket, completedPackets, disconnectionComplete, type Acl } from "../ble/hci/packets.ts";
import type { DisconnectReason } from "./events.ts";

/** One controller's hold on a link. */
export interface LinkEnd {
  readonly handle: number;
  toHost(packet: Buffer): void;
  /** The handle is free again. */
  release(): void;
}

/** 0 is the central, 1 the peripheral. */
export type Side = 0 | 1;

export interface PacedLinkOptions {
  readonly ends: readonly [LinkEnd, LinkEnd];
  readonly rateBytesPerSecond: number;
  readonly supervisionMilliseconds: number;
  readonly onEnded: (reason: DisconnectReason, attBytes: number) => void;
}

interface Queued {
  readonly acl: Acl;
  readonly queuedAt: number;
}

/**
 * A connection between two virtual controllers. One packet is on the air at a time and the two sides take turns.
 * A packet holds its sender's buffer until it has crossed. Out of range nothing crosses, not even a disconnection.
 */
export class PacedLink {
  readonly #options: PacedLinkOptions;
  readonly #ends: [LinkEnd | undefined, LinkEnd | undefined];
  readonly #queues: [Queued[], Queued[]] = [[], []];
  #lastSender: Side = 1;
  #airFreeAt = 0;
  #attBytes = 0;
  #closing: { side: Side; reason: number } | undefined;
  #pacer: NodeJS.Timeout | undefined;
  /** Runs exactly while the ends cannot hear each other. */
  #supervisor: NodeJS.Timeout | undefined;

  constructor(options: PacedLinkOptions) {
    this.#options = options;
    this.#ends = [...options.ends];
  }

  buffersHeld(side: Side): number {
    return this.#queues[side].length;
  }

  send(side: Side, acl: Acl): void {
    this.#queues[side].push({ acl, queuedAt: performance.now() });
    if (this.#pacer === undefined) this.#carry();
  }

  disconnect(side: Side, reason: number): void {
    this.#closing ??= { side, reason };
    this.#carry();
  }

  /** This side's controller was reset or lost its host. The other side only notices the silence. */
  abandon(side: Side): void {
    this.#ends[side]?.release();
    this.#ends[side] = undefined;
    this.setInRange(false);
  }

  setInRange(inRange: boolean): void {
    if (!inRange) {
      this.#supervisor ??= setTimeout(() => this.end("supervision timeout"), this.#options.supervisionMilliseconds);
    } else if (!this.#ends.includes(undefined)) {
      clearTimeout(this.#supervisor);
      this.#supervisor = undefined;
      this.#airFreeAt = performance.now();
      this.#carry();
    }
  }

  end(reason: DisconnectReason): void {
    clearTimeout(this.#pacer);
    clearTimeout(this.#supervisor);
    this.#ends.forEach((end, side) => {
      const told = reason === "closed" ? this.#closing?.reason : undefined;
      const status = side === this.#closing?.side ? STATUS.closedLocally : (told ?? STATUS.supervisionTimeout);
      end?.release();
      end?.toHost(disconnectionComplete(end.handle, status));
    });
    this.#options.onEnded(reason, this.#attBytes);
  }

  /** Delivers every packet whose time has come, so a late timer costs no throughput while buffers are full. */
  #carry(): void {
    clearTimeout(this.#pacer);
    this.#pacer = undefined;
    if (this.#supervisor !== undefined) return;
    if (this.#closing !== undefined) return this.end("closed");
    for (let side = this.#nextSender(); side !== undefined; side = this.#nextSender()) {
      const { acl, queuedAt } = this.#queues[side][0]!;
      const starts = acl.boundary !== BOUNDARY.continuation;
      const attBytes = Math.max(0, acl.data.length - (starts ? VALUE_OVERHEAD_BYTES : 0));
      const arrivesAt = Math.max(this.#airFreeAt, queuedAt) + (1000 * attBytes) / this.#options.rateBytesPerSecond;
      const waitMilliseconds = arrivesAt - performance.now();
      if (waitMilliseconds > 0) {
        this.#pacer = setTimeout(() => this.#carry(), Math.ceil(waitMilliseconds));
        return;
      }
      this.#queues[side].shift();
      this.#lastSender = side;
      this.#airFreeAt = arrivesAt;
      this.#attBytes += attBytes;
      const [sender, receiver] = [this.#options.ends[side], this.#options.ends[opposite(side)]];
      const boundary = starts ? BOUNDARY.controllerStart : BOUNDARY.continuation;
      receiver.toHost(aclPacket({ handle: receiver.handle, boundary, data: acl.data }));
      sender.toHost(completedPackets(sender.handle, 1));
    }
  }

  /** The side whose packet was ready first once the air fell free; on a tie, the one that did not send last. */
  #nextSender(): Side | undefined {
    const [again, other] = [this.#lastSender, opposite(this.#lastSender)];
    const readyAt = (side: Side): number => Math.max(this.#airFreeAt, this.#queues[side][0]?.queuedAt ?? Infinity);
    if (readyAt(again) < readyAt(other)) return again;
    return this.#queues[other].length > 0 ? other : undefined;
  }
}

function opposite(side: Side): Side {
  return side === 0 ? 1 : 0;
}
