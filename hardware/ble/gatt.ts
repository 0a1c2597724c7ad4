import type { Connection } from "./router/connection.ts";

export const SERVICE_UUID = "d71f7cac4e5b4c1a9f630b8e2a6d0001";
/** The central writes to it without response, and the peripheral notifies. */
export const CHARACTERISTIC_UUID = "d71f7cac4e5b4c1a9f630b8e2a6d0002";

/** The longest value that fits one 251-byte link-layer packet. */
export const LONGEST_VALUE_BYTES = 244;
export const ATT_HEADER_BYTES = 3;
export const DEFAULT_MTU = 23;

/** The characteristic on one connection, which looks the same from both ends. */
export interface Pipe {
  readonly connection: Connection;
  readonly valueBytes: number;
  write(value: Buffer): void;
  /** Must be called before the next macrotask, or values are lost. */
  listen(onValue: (value: Buffer) => void): void;
}
