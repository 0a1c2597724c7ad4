import { PACKET } from "./constants.ts";

/** The header ends with the length of what follows it. */
const HEADERS = new Map<number, { headerBytes: number; lengthBytes: number }>([
  [PACKET.command, { headerBytes: 4, lengthBytes: 1 }],
  [PACKET.acl, { headerBytes: 5, lengthBytes: 2 }],
  [PACKET.event, { headerBytes: 3, lengthBytes: 1 }],
]);

/** Cuts an H4 byte stream into packets, each with its type byte. */
export class H4Parser {
  #rest: Buffer = Buffer.alloc(0);

  /** Throws on an unknown packet type: H4 has no marker at which to pick the stream up again. */
  push(bytes: Buffer): Buffer[] {
    let rest = this.#rest.length === 0 ? bytes : Buffer.concat([this.#rest, bytes]);
    const packets: Buffer[] = [];
    while (rest.length > 0) {
      const header = HEADERS.get(rest[0]!);
      if (header === undefined) throw new Error(`expected an HCI packet, got type 0x${rest[0]!.toString(16)}`);
      const { headerBytes, lengthBytes } = header;
      if (rest.length < headerBytes) break;
      const packetBytes = headerBytes + rest.readUIntLE(headerBytes - lengthBytes, lengthBytes);
      if (rest.length < packetBytes) break;
      packets.push(rest.subarray(0, packetBytes));
      rest = rest.subarray(packetBytes);
    }
    this.#rest = rest;
    return packets;
  }
}
