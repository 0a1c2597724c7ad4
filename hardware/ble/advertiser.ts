import { toAdvertisingData } from "./advert-field.ts";
import {
  ADDRESS_BYTES,
  ADVERT_TYPE,
  ADVERTISING_UNIT_MILLISECONDS,
  COMMAND,
  describeStatus,
  STATUS,
} from "./hci/constants.ts";
import { uint16 } from "./hci/packets.ts";
import type { Identity } from "./identity.ts";
import type { Bleno } from "./library-types.ts";
import type { Log } from "./log.ts";
import type { CommandQueue } from "./router/command-queue.ts";

/** The shortest that Bluetooth 4 allows a non-connectable advert. */
const INTERVAL_UNITS = 100 / ADVERTISING_UNIT_MILLISECONDS;
const ALL_CHANNELS = 0x07;
const COALESCE_MILLISECONDS = 100;
const RETRY_MILLISECONDS = 1000;

/**
 * Keeps the advert current. A busy node goes on advertising, but as non-connectable: its other contacts go on, and
 * nobody dials it in vain. bleno knows only connectable adverts, so the parameters go straight to the controller.
 */
export class Advertiser {
  readonly #bleno: Bleno;
  readonly #commands: CommandQueue;
  readonly #identity: Identity;
  readonly #log: Log;
  #connectable = true;
  #timer: NodeJS.Timeout | undefined;
  #hasWarned = false;
  #stopped = false;

  constructor(bleno: Bleno, commands: CommandQueue, identity: Identity, log: Log) {
    this.#bleno = bleno;
    this.#commands = commands;
    this.#identity = identity;
    this.#log = log;
  }

  /** Puts a freshly sealed advert on the air, and gives the first HCI status that was not a success. */
  async publish(): Promise<number> {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const type = this.#connectable ? ADVERT_TYPE.connectable : ADVERT_TYPE.nonConnectable;
    const addresses = Buffer.alloc(2 + ADDRESS_BYTES);
    const parameters = [...uint16(INTERVAL_UNITS), ...uint16(INTERVAL_UNITS), type, ...addresses, ALL_CHANNELS, 0];
    // Queued in one go, so that bleno's own restart after a disconnection cannot come between them.
    void this.#commands.send(COMMAND.leSetAdvertisingEnable, [0]);
    const configured = this.#commands.send(COMMAND.leSetAdvertisingParameters, parameters);
    this.#bleno.startAdvertisingWithEIRData(toAdvertisingData(this.#identity.seal()), Buffer.alloc(0));
    const replies = await Promise.all([configured, this.#commands.latest(COMMAND.leSetAdvertisingEnable)]);
    return replies.find(({ status }) => status !== STATUS.success)?.status ?? STATUS.success;
  }

  setConnectable(connectable: boolean): void {
    this.#connectable = connectable;
    this.refresh();
  }

  refreshSoon(milliseconds = COALESCE_MILLISECONDS): void {
    if (!this.#stopped) this.#timer ??= setTimeout(() => this.refresh(), milliseconds);
  }

  refresh(): void {
    if (this.#stopped) return;
    // A rejection means that the controller is gone, which the router reports.
    this.publish().then(
      (status) => this.#retryUnlessAccepted(status),
      () => undefined,
    );
  }

  stop(): void {
    this.#stopped = true;
    clearTimeout(this.#timer);
  }

  #retryUnlessAccepted(status: number): void {
    if (status === STATUS.success) return;
    const facts = { status: describeStatus(status), connectable: this.#connectable };
    this.#log[this.#hasWarned ? "debug" : "warn"](facts, "the controller refused to advertise; trying again");
    this.#hasWarned = true;
    this.refreshSoon(RETRY_MILLISECONDS);
  }
}
