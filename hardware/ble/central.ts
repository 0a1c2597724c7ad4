import { fromManufacturerData } from "./advert-field.ts";
import { withDeadline } from "./deadline.ts";
import {
  ATT_HEADER_BYTES,
  CHARACTERISTIC_UUID,
  DEFAULT_MTU,
  LONGEST_VALUE_BYTES,
  SERVICE_UUID,
  type Pipe,
} from "./gatt.ts";
import { COMMAND, SUPERVISION_UNIT_MILLISECONDS } from "./hci/constants.ts";
import type { Noble, NoblePeripheral } from "./library-types.ts";
import type { Log } from "./log.ts";
import type { Connection } from "./router/connection.ts";
import type { Router } from "./router/router.ts";

export interface Sighting {
  readonly address: string;
  readonly sealed: Buffer;
  readonly connectable: boolean;
}

/** An interval of 7.5 to 15 ms, and a supervision timeout that rides out a fade yet soon frees the radio. */
const CONNECTION_PARAMETERS = { minInterval: 6, maxInterval: 12, timeout: 2000 / SUPERVISION_UNIT_MILLISECONDS };
const CONNECT_MILLISECONDS = 3000;
const CANCEL_MILLISECONDS = 5000;
const REMEMBER_MILLISECONDS = 10_000;

interface Dial {
  connection?: Connection;
  cancelled?: boolean;
}

/** The scanner and GATT client, on noble. It makes one connection at a time. */
export class Central {
  readonly #noble: Noble;
  readonly #router: Router;
  readonly #heard = new Map<string, { peripheral: NoblePeripheral; at: number }>();
  #dial: Dial | undefined;

  constructor(noble: Noble, router: Router, onSighting: (sighting: Sighting) => void, log: Log) {
    this.#noble = noble;
    this.#router = router;
    // With a listener here, noble keeps its warnings off the console.
    noble.on("warning", (warning: string) => log.debug({ warning }, "noble warned"));
    noble.on("discover", (peripheral: NoblePeripheral) => {
      const { address, connectable, advertisement } = peripheral;
      this.#heard.set(address, { peripheral, at: performance.now() });
      if (advertisement.manufacturerData === undefined) return;
      onSighting({ address, connectable, sealed: fromManufacturerData(advertisement.manufacturerData) });
    });
  }

  /** Gives the HCI status. noble's own callback fires on the reply to an earlier command. */
  async scan(): Promise<number> {
    this.#noble.startScanning([], true);
    return (await this.#router.commands.latest(COMMAND.leSetScanEnable)).status;
  }

  async connect(address: string): Promise<Connection> {
    const peripheral = this.#peripheralAt(address);
    const dial: Dial = {};
    this.#dial = dial;
    // Callbacks left over from a link that died would fire on this one.
    peripheral.removeAllListeners();
    const timer = setTimeout(() => this.cancel(), CONNECT_MILLISECONDS);
    try {
      const outcome = new Promise<Error | null | undefined>((done) => peripheral.connect(CONNECTION_PARAMETERS, done));
      const error = await withDeadline(
        this.#router.race(outcome),
        CONNECT_MILLISECONDS + CANCEL_MILLISECONDS,
        "a dial",
      );
      if (dial.connection !== undefined) return dial.connection;
      throw dial.cancelled ? new Error("the peer did not answer") : error;
    } finally {
      clearTimeout(timer);
      this.#dial = undefined;
      // If the controller never said how a dial went, noble would queue every later one behind it.
      this.#noble._bindings._pendingConnectionUuid = null;
    }
  }

  /** Takes the connection that the controller made as a central. */
  connected(connection: Connection): void {
    if (this.#dial === undefined) connection.close("the dial was given up");
    else this.#dial.connection = connection;
  }

  /** Gives up a pending dial. noble's `cancelConnect` reports failure at once, even when the connection wins the race. */
  cancel(): void {
    const dial = this.#dial;
    if (dial === undefined || dial.cancelled) return;
    dial.cancelled = true;
    void this.#router.commands.send(COMMAND.leCancelConnection);
  }

  /** Finds the characteristic and subscribes. Rejects if the connection ends first. */
  async subscribe(address: string, connection: Connection): Promise<Pipe> {
    const peripheral = this.#peripheralAt(address);
    const discovery = peripheral.discoverSomeServicesAndCharacteristicsAsync([SERVICE_UUID], [CHARACTERISTIC_UUID]);
    const [characteristic] = (await connection.race(discovery)).characteristics;
    if (characteristic === undefined) throw new Error("the peer has no driftcache characteristic");
    // Not awaited: the peer's greeting comes ahead of the response, and noble holds writes back until then.
    characteristic.subscribe();
    return {
      connection,
      valueBytes: Math.min(Math.max(peripheral.mtu ?? 0, DEFAULT_MTU) - ATT_HEADER_BYTES, LONGEST_VALUE_BYTES),
      write: (value) => characteristic.write(value, true),
      listen: (onValue) => characteristic.on("data", onValue),
    };
  }

  /** Makes noble forget the addresses that have gone quiet, other than the one in use. */
  evict(now: number, addressInUse: string | undefined): void {
    const noble = this.#noble;
    const bindings = noble._bindings;
    for (const [address, { peripheral, at }] of this.#heard) {
      if (now - at < REMEMBER_MILLISECONDS || address === addressInUse) continue;
      const gatt = [noble._services, noble._characteristics, noble._descriptors];
      const radio = [bindings._addresses, bindings._addresseTypes, bindings._connectable, bindings.scannable];
      for (const table of [noble._peripherals, noble._discoveredPeripheralUUids, ...gatt, ...radio]) {
        delete table[peripheral.id];
      }
      delete bindings._gap._discoveries[address];
      this.#heard.delete(address);
    }
  }

  #peripheralAt(address: string): NoblePeripheral {
    const heard = this.#heard.get(address);
    if (heard === undefined) throw new Error(`${address} has not been heard lately`);
    return heard.peripheral;
  }
}
