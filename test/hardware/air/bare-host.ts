import { Journal } from "./journal.ts";

export const hex = (text: string): Buffer => Buffer.from(text.replaceAll(" ", ""), "hex");

/** A host with no library under it. Its bytes are spelled out, so they check the product's packet code. */
export class BareHost {
  readonly received = new Journal<Buffer>();
  readonly write: (packet: Buffer) => void;

  constructor(write: (packet: Buffer) => void) {
    this.write = write;
  }

  /** The packets received that start with these bytes. */
  matching(start: string): Buffer[] {
    const prefix = hex(start);
    return this.received.entries.filter((packet) => packet.subarray(0, prefix.length).equals(prefix));
  }

  nth(count: number, start: string): Promise<Buffer> {
    return this.received.until(() => this.matching(start)[count - 1]);
  }

  scan(): void {
    this.write(hex("01 0c20 02 01 00"));
  }

  /** Every 100 ms. */
  advertise(connectable = true): void {
    this.write(hex(`01 0620 0f a000 a000 ${connectable ? "00" : "03"} 00 00 000000000000 07 00`));
    this.write(hex("01 0a20 01 01"));
  }

  /** With a supervision timeout of 2 s. */
  dial(address: Buffer): void {
    this.write(hex(`01 0d20 19 6000 3000 00 00 ${address.toString("hex")} 00 0600 0c00 0000 c800 0000 0000`));
  }

  sendAtt(handle: number, message: Buffer): void {
    const header = hex("02 0000 0000 0000 0400");
    header.writeUInt16LE(handle, 1);
    header.writeUInt16LE(message.length + 4, 3);
    header.writeUInt16LE(message.length, 5);
    this.write(Buffer.concat([header, message]));
  }
}

export const CONNECTED = "04 3e 13 01 00";
export const DISCONNECTED = "04 05 04 00";
