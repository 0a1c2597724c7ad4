import {
  ADDRESS_BYTES,
  ADVERTISING_DATA_BYTES,
  ADVERTISING_UNIT_MILLISECONDS,
  COMMAND,
  STATUS,
  SUPERVISION_UNIT_MILLISECONDS,
} from "../ble/hci/constants.ts";
import {
  commandComplete,
  commandStatus,
  connectionFailed,
  readHandle,
  uint16,
  type Bytes,
} from "../ble/hci/packets.ts";
import type { Settings } from "./settings.ts";

export const ACL_BYTES = 251;
export const ACL_BUFFERS = 15;
const BLUETOOTH_4_2 = 8;
const NO_MANUFACTURER = 0xffff;
const SHORTEST_ADVERT_UNITS = 0x20;
const SHORTEST_SUPERVISION_UNITS = 10;

/** What commands may do to a controller. */
export interface Commanded {
  readonly address: Buffer;
  readonly settings: Settings;
  readonly isAdvertising: boolean;
  readonly links: ReadonlyMap<number, { link: { disconnect(side: 0 | 1, reason: number): void }; side: 0 | 1 }>;
  toHost(packet: Buffer): void;
  setAdvertising(enabled: boolean): void;
  reset(): void;
}

interface Outcome {
  readonly status?: number;
  readonly result?: Bytes;
  /** Events that must follow the reply. */
  readonly afterReply?: () => void;
}

type Rule = readonly [parameterBytes: number, run: (controller: Commanded, parameters: Buffer) => Outcome | void];

const DISALLOWED: Outcome = { status: STATUS.disallowed };
const INVALID: Outcome = { status: STATUS.invalidParameters };
const VERSION = [BLUETOOTH_4_2, 0, 0, BLUETOOTH_4_2, ...uint16(NO_MANUFACTURER), 0, 0];

const RULES: Readonly<Record<number, Rule>> = {
  [COMMAND.reset]: [0, (controller) => controller.reset()],
  [COMMAND.setEventMask]: [8, () => ({})],
  [COMMAND.leSetEventMask]: [8, () => ({})],
  [COMMAND.writeLeHostSupport]: [2, () => ({})],
  [COMMAND.readLeHostSupport]: [0, () => ({ result: [1, 0] })],
  [COMMAND.readLocalVersion]: [0, () => ({ result: VERSION })],
  [COMMAND.readAddress]: [0, ({ address }) => ({ result: address })],
  [COMMAND.leReadBufferSize]: [0, () => ({ result: [...uint16(ACL_BYTES), ACL_BUFFERS] })],
  [COMMAND.leSetAdvertisingParameters]: [15, setAdvertisingParameters],
  [COMMAND.leSetAdvertisingData]: [32, ({ settings }, data) => setData(settings, "advertData", data)],
  [COMMAND.leSetScanResponseData]: [32, ({ settings }, data) => setData(settings, "scanResponseData", data)],
  [COMMAND.leSetAdvertisingEnable]: [1, (controller, [enable]) => controller.setAdvertising(enable === 1)],
  [COMMAND.leSetScanParameters]: [7, setScanParameters],
  [COMMAND.leSetScanEnable]: [2, setScanEnable],
  [COMMAND.leCreateConnection]: [25, createConnection],
  [COMMAND.leCancelConnection]: [0, cancelConnection],
  [COMMAND.disconnect]: [3, disconnect],
};

/** These only start something, and a later event tells how it went. */
const ANSWERED_BY_STATUS = new Set<number>([COMMAND.leCreateConnection, COMMAND.disconnect]);

export function runCommand(controller: Commanded, opcode: number, parameters: Buffer): void {
  const rule = RULES[opcode];
  if (rule === undefined) return controller.toHost(commandComplete(opcode, STATUS.unknownCommand));
  const [parameterBytes, run] = rule;
  const outcome = parameters.length === parameterBytes ? (run(controller, parameters) ?? {}) : INVALID;
  const { status = STATUS.success, result, afterReply } = outcome;
  const reply = ANSWERED_BY_STATUS.has(opcode) ? commandStatus : commandComplete;
  controller.toHost(reply(opcode, status, result));
  afterReply?.();
}

function setAdvertisingParameters({ settings, isAdvertising }: Commanded, parameters: Buffer): Outcome {
  if (isAdvertising) return DISALLOWED;
  const intervalUnits = parameters.readUInt16LE(0);
  if (intervalUnits < SHORTEST_ADVERT_UNITS) return INVALID;
  settings.advertIntervalMilliseconds = intervalUnits * ADVERTISING_UNIT_MILLISECONDS;
  settings.advertType = parameters.readUInt8(4);
  return {};
}

function setData(settings: Settings, field: "advertData" | "scanResponseData", parameters: Buffer): Outcome {
  const dataBytes = parameters.readUInt8(0);
  if (dataBytes > ADVERTISING_DATA_BYTES) return INVALID;
  settings[field] = parameters.subarray(1, 1 + dataBytes);
  return {};
}

function setScanParameters({ settings }: Commanded, [type]: Buffer): Outcome {
  if (settings.scanning) return DISALLOWED;
  settings.activeScan = type === 1;
  return {};
}

function setScanEnable({ settings }: Commanded, [enable, filterDuplicates]: Buffer): void {
  settings.scanning = enable === 1;
  settings.reportedNodes = filterDuplicates === 1 ? new Set() : undefined;
}

function createConnection({ settings }: Commanded, parameters: Buffer): Outcome {
  if (settings.dial !== undefined) return DISALLOWED;
  const supervisionUnits = parameters.readUInt16LE(19);
  if (supervisionUnits < SHORTEST_SUPERVISION_UNITS) return INVALID;
  settings.dial = {
    peerAddress: parameters.subarray(6, 6 + ADDRESS_BYTES),
    intervalUnits: parameters.readUInt16LE(15),
    supervisionMilliseconds: supervisionUnits * SUPERVISION_UNIT_MILLISECONDS,
  };
  return {};
}

function cancelConnection(controller: Commanded): Outcome {
  if (controller.settings.dial === undefined) return DISALLOWED;
  controller.settings.dial = undefined;
  return { afterReply: () => controller.toHost(connectionFailed(STATUS.unknownConnection)) };
}

function disconnect({ links }: Commanded, parameters: Buffer): Outcome {
  const held = links.get(readHandle(parameters, 0));
  if (held === undefined) return { status: STATUS.unknownConnection };
  return { afterReply: () => held.link.disconnect(held.side, parameters.readUInt8(2)) };
}
