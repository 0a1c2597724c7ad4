// Valid HCI packets, and mutants of them that are still one whole H4 packet.
import { BOUNDARY, COMMAND, EVENT, PACKET, STATUS, type Role } from "../../hardware/ble/hci/constants.ts";
import { H4Parser } from "../../hardware/ble/hci/h4.ts";
import * as packets from "../../hardware/ble/hci/packets.ts";
import type { Random } from "../../protocol/random.ts";
import { mutateBytes } from "./mutate-bytes.ts";

const { commandPacket, uint16 } = packets;
const ADDRESS = Buffer.from([2, 0, 0, 0, 0, 2]);
export const HANDLES = [0, 1];

export function connected(handle: number, role: Role): Buffer {
  const timing = { intervalUnits: 12, supervisionMilliseconds: 2000 };
  return packets.connectionComplete({ handle, role, peerAddress: ADDRESS, ...timing });
}

export function data(handle: number, length = 40): Buffer {
  return packets.aclPacket({ handle, boundary: BOUNDARY.hostStart, data: Buffer.alloc(length, 0x52) });
}

export const FROM_CONTROLLER: readonly Buffer[] = [
  ...HANDLES.flatMap((handle) => [
    connected(handle, handle === 0 ? "central" : "peripheral"),
    data(handle),
    packets.completedPackets(handle, 1),
    packets.disconnectionComplete(handle, STATUS.closedByPeer),
  ]),
  packets.connectionFailed(STATUS.notEstablished),
  packets.advertisingReport({ type: 0, addressType: 0, address: ADDRESS, data: Buffer.alloc(31, 2), rssi: -60 }),
  packets.commandComplete(COMMAND.readAddress, STATUS.success, ADDRESS),
  packets.commandStatus(COMMAND.disconnect, STATUS.success),
  packets.eventPacket(EVENT.bufferOverflow, [1]),
];

export const ADVERTISE = commandPacket(COMMAND.leSetAdvertisingEnable, [1]);
/** To the second controller of a room. */
export const DIAL = commandPacket(COMMAND.leCreateConnection, [
  ...Buffer.alloc(6),
  ...ADDRESS,
  0,
  ...[6, 12, 0, 200, 0, 0].flatMap(uint16),
]);
export const FROM_HOST: readonly Buffer[] = [
  ADVERTISE,
  DIAL,
  commandPacket(COMMAND.leSetAdvertisingParameters, [...uint16(160), ...uint16(160), ...Buffer.alloc(11)]),
  commandPacket(COMMAND.leSetAdvertisingData, Buffer.alloc(32, 31)),
  commandPacket(COMMAND.leSetScanResponseData, Buffer.alloc(32, 4)),
  commandPacket(COMMAND.leSetScanParameters, [1, ...uint16(96), ...uint16(48), 0, 0]),
  commandPacket(COMMAND.leSetScanEnable, [1, 0]),
  commandPacket(COMMAND.leSetEventMask, Buffer.alloc(8)),
  commandPacket(COMMAND.leCancelConnection),
  commandPacket(COMMAND.readLocalVersion),
  ...[0, 20, 251].map((length) => data(0, length)),
];
export const ENDINGS = [commandPacket(COMMAND.disconnect, [0, 0, STATUS.closedByPeer]), commandPacket(COMMAND.reset)];

/** The type stays and the length is made right, since only such packets get past the H4 parser. */
export function mutatePacket(random: Random, packet: Buffer): Buffer {
  const [lengthAt, lengthBytes] = packet[0] === PACKET.acl ? [3, 2] : packet[0] === PACKET.command ? [3, 1] : [2, 1];
  const fields = mutateBytes(
    random,
    Buffer.concat([packet.subarray(1, lengthAt), packet.subarray(lengthAt + lengthBytes)]),
  );
  const header = Buffer.alloc(lengthAt + lengthBytes, packet[0]);
  fields.copy(header, 1, 0, lengthAt - 1);
  const body = fields.subarray(lengthAt - 1).subarray(0, 256 ** lengthBytes - 1);
  header.writeUIntLE(body.length, lengthAt, lengthBytes);
  return Buffer.concat([header, body]);
}

export function isWholePacket(packet: Buffer): boolean {
  return new H4Parser().push(packet)[0]?.length === packet.length;
}
