/** How fast frames cross during one contact. The two directions share it. */
export interface Pacer {
  /** When a frame sent now arrives. */
  arrival(now: number, bytes: number, isData: boolean): number;
  /** When there is next room for a frame of data: Infinity if not in this contact. */
  nextTurn(now: number): number;
}

export interface LinkModel {
  readonly connectSeconds: number;
  capacityBytes(contactSeconds: number): number;
  pacer(start: number, end: number): Pacer;
}

/** Every byte takes airtime, metadata too. */
export function rateModel(bytesPerSecond: number, connectSeconds: number): LinkModel {
  return {
    connectSeconds,
    capacityBytes: (contactSeconds) => Math.max(0, contactSeconds - connectSeconds) * bytesPerSecond,
    pacer(start) {
      let busyUntil = start;
      return {
        arrival: (now, bytes) => (busyUntil = Math.max(now, busyUntil) + bytes / bytesPerSecond),
        nextTurn: (now) => Math.max(now, busyUntil),
      };
    },
  };
}

/** The link of Zhuo et al.: one packet for each whole slot of a contact, at least one, and metadata free. */
export function slotModel(slotSeconds: number, packetBytes: number): LinkModel {
  return {
    connectSeconds: 0,
    capacityBytes: (contactSeconds) => Math.max(1, Math.floor(contactSeconds / slotSeconds)) * packetBytes,
    pacer(start, end) {
      let lastPacketAt: number | undefined;
      return {
        arrival(now, _bytes, isData) {
          if (isData) lastPacketAt = now;
          return now;
        },
        nextTurn(now) {
          if (lastPacketAt === undefined) return Math.max(now, start);
          const turn = Math.max(now, lastPacketAt + slotSeconds);
          return turn + slotSeconds <= end ? turn : Infinity;
        },
      };
    },
  };
}
