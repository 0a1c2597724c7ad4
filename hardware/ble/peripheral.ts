import { CHARACTERISTIC_UUID, LONGEST_VALUE_BYTES, SERVICE_UUID, type Pipe } from "./gatt.ts";
import type { Bleno } from "./library-types.ts";
import type { Connection } from "./router/connection.ts";

/** The GATT server, on bleno. The router lets it see one connection at a time. */
export class Peripheral {
  #onSubscribe: ((valueBytes: number, notify: (value: Buffer) => void) => void) | undefined;
  #onValue: ((value: Buffer) => void) | undefined;

  constructor(bleno: Bleno) {
    const characteristic = new bleno.Characteristic({
      uuid: CHARACTERISTIC_UUID,
      properties: ["writeWithoutResponse", "notify"],
      onSubscribe: (valueBytes, notify) => this.#onSubscribe?.(valueBytes, notify),
      onWriteRequest: (value) => this.#onValue?.(value),
    });
    bleno.setServices([new bleno.PrimaryService({ uuid: SERVICE_UUID, characteristics: [characteristic] })]);
  }

  /** Resolves when the central subscribes, and rejects if the connection ends first. */
  accept(connection: Connection): Promise<Pipe> {
    this.#onValue = undefined;
    const subscribed = new Promise<Pipe>((resolve) => {
      this.#onSubscribe = (valueBytes, notify) =>
        resolve({
          connection,
          valueBytes: Math.min(valueBytes, LONGEST_VALUE_BYTES),
          write: notify,
          listen: (onValue) => (this.#onValue = onValue),
        });
    });
    return connection.race(subscribed);
  }
}
