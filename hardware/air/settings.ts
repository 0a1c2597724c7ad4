import { ADVERT_TYPE } from "../ble/hci/constants.ts";

/** A connection that the host has asked for and that waits for the peer's next connectable advert. */
export interface Dial {
  readonly peerAddress: Buffer;
  readonly intervalUnits: number;
  readonly supervisionMilliseconds: number;
}

/** What a host has told its controller since the last reset. */
export interface Settings {
  advertType: number;
  advertIntervalMilliseconds: number;
  advertData: Buffer;
  scanResponseData: Buffer;
  scanning: boolean;
  activeScan: boolean;
  /** Present while duplicates are filtered. */
  reportedNodes: Set<number> | undefined;
  dial: Dial | undefined;
}

export function defaultSettings(): Settings {
  return {
    advertType: ADVERT_TYPE.connectable,
    advertIntervalMilliseconds: 1280,
    advertData: Buffer.alloc(0),
    scanResponseData: Buffer.alloc(0),
    scanning: false,
    activeScan: false,
    reportedNodes: undefined,
    dial: undefined,
  };
}
