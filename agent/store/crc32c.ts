// The checksum in LevelDB's files. Node has only the other CRC-32.
const POLYNOMIAL = 0x82f63b78;

const shift = (crc: number): number => (crc >>> 1) ^ (crc & 1 ? POLYNOMIAL : 0);

const TABLE = Int32Array.from({ length: 256 }, (_, crc) => {
  for (let bit = 0; bit < 8; bit++) crc = shift(crc);
  return crc;
});

export function crc32c(bytes: Uint8Array): number {
  let crc = -1;
  for (let i = 0; i < bytes.length; i++) crc = TABLE[(crc ^ bytes[i]!) & 0xff]! ^ (crc >>> 8);
  return ~crc >>> 0;
}

/**
 * The one bit of so many bytes whose flipping changes their CRC by `difference`, if there is one. A CRC is linear, so
 * the change depends only on how far the bit is from the end.
 */
export function flippedBit(byteCount: number, difference: number): number | undefined {
  let change = 1;
  for (let bit = 8 * byteCount - 1; bit >= 0; bit--) {
    change = shift(change);
    if (change === (difference | 0)) return bit;
  }
  return undefined;
}
