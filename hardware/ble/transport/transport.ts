/** Whole HCI packets, each with its type byte, to and from one controller. */
export interface Transport {
  /** How messages refer to the controller: "hci0", or a socket's path. */
  readonly name: string;
  /** What to do about a controller that misbehaves. */
  readonly remedy: string;
  listen(listener: TransportListener): void;
  write(packet: Buffer): void;
  close(): void;
}

export interface TransportListener {
  packet(packet: Buffer): void;
  /** May be called more than once. The first error is the cause. */
  lost(error: Error): void;
}
