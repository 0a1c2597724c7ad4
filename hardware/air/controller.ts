import { ADDRESS_BYTES, ADVERT_TYPE, EVENT, PACKET } from "../ble/hci/constants.ts";
import { advertisingReport, eventPacket, readAcl, readCommand, type Acl } from "../ble/hci/packets.ts";
import { ACL_BUFFERS, ACL_BYTES, runCommand } from "./commands.ts";
import type { LinkEnd, PacedLink, Side } from "./paced-link.ts";
import { defaultSettings, type Settings } from "./settings.ts";

export interface Host {
  write(packet: Buffer): void;
  /** The host has stopped reading, so reports would only pile up. */
  isBehind(): boolean;
}

const HANDLES = 0x0f00;
const RSSI = -60;
/** Advertisers add a random delay so that two of them do not stay in step. */
const ADVERT_DELAY_MILLISECONDS = 10;

/** One virtual LE controller: what its host has set, its advertising timer and its ends of links. */
export class Controller {
  readonly node: number;
  readonly address = Buffer.alloc(ADDRESS_BYTES);
  readonly links = new Map<number, { link: PacedLink; side: Side }>();
  settings: Settings = defaultSettings();
  readonly #host: Host;
  readonly #onAdvert: (advertiser: Controller) => void;
  #advertTimer: NodeJS.Timeout | undefined;
  #nextHandle = 0;

  constructor(node: number, host: Host, onAdvert: (advertiser: Controller) => void) {
    this.node = node;
    this.#host = host;
    this.#onAdvert = onAdvert;
    this.address.writeUInt32LE(node + 1);
    // A locally administered address, which no manufacturer is given.
    this.address[ADDRESS_BYTES - 1] = 0x02;
  }

  get isAdvertising(): boolean {
    return this.#advertTimer !== undefined;
  }

  get isUp(): boolean {
    return this.isAdvertising || this.settings.scanning;
  }

  fromHost(packet: Buffer): void {
    if (packet[0] === PACKET.acl) return this.#transmit(readAcl(packet));
    if (packet[0] !== PACKET.command) return;
    const { opcode, parameters } = readCommand(packet);
    runCommand(this, opcode, parameters);
  }

  toHost(packet: Buffer): void {
    this.#host.write(packet);
  }

  reset(): void {
    this.setAdvertising(false);
    this.settings = defaultSettings();
    for (const { link, side } of this.links.values()) link.abandon(side);
  }

  setAdvertising(enabled: boolean): void {
    clearTimeout(this.#advertTimer);
    this.#advertTimer = undefined;
    if (enabled) this.#advertiseAfter(0);
  }

  /** Reports a neighbour's advert, and its scan response to an active scan. */
  hear(advertiser: Controller): void {
    if (!this.settings.scanning || this.#host.isBehind()) return;
    const { address, settings } = advertiser;
    if (this.settings.reportedNodes?.has(advertiser.node)) return;
    this.settings.reportedNodes?.add(advertiser.node);
    const report = { addressType: 0, address, rssi: RSSI };
    this.toHost(advertisingReport({ ...report, type: settings.advertType, data: settings.advertData }));
    if (this.settings.activeScan && settings.advertType !== ADVERT_TYPE.nonConnectable) {
      this.toHost(advertisingReport({ ...report, type: ADVERT_TYPE.scanResponse, data: settings.scanResponseData }));
    }
  }

  /** Handles count up from 0, so packets still on their way for an old link never land on a new one. */
  newEnd(): LinkEnd {
    let handle: number;
    do handle = this.#nextHandle++ % HANDLES;
    while (this.links.has(handle));
    return { handle, toHost: (packet) => this.toHost(packet), release: () => this.links.delete(handle) };
  }

  #advertiseAfter(milliseconds: number): void {
    const advertise = (): void => {
      this.#advertiseAfter(this.settings.advertIntervalMilliseconds);
      this.#onAdvert(this);
    };
    this.#advertTimer = setTimeout(advertise, milliseconds + Math.random() * ADVERT_DELAY_MILLISECONDS);
  }

  #transmit(acl: Acl): void {
    const held = this.links.get(acl.handle);
    if (held === undefined) return;
    let buffersHeld = 0;
    for (const { link, side } of this.links.values()) buffersHeld += link.buffersHeld(side);
    if (buffersHeld >= ACL_BUFFERS || acl.data.length > ACL_BYTES) this.toHost(eventPacket(EVENT.bufferOverflow, [1]));
    else held.link.send(held.side, acl);
  }
}
