// Finding and damaging the parts of LevelDB's table files.
import { readFileSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const FOOTER_BYTES = 48;

export function tablesIn(store) {
  return readdirSync(store)
    .filter((name) => name.endsWith(".ldb"))
    .map((name) => join(store, name));
}

export function largestTable(store) {
  return tablesIn(store).sort((a, b) => statSync(b).size - statSync(a).size)[0];
}

export function flipBit(path, offset, bit) {
  const bytes = readFileSync(path);
  bytes[offset] ^= 1 << bit;
  writeFileSync(path, bytes);
}

/** Each as [start, end). The footer begins with the offset and size of the metaindex, and then of the index. */
export function partsOf(table) {
  const bytes = readFileSync(table);
  const footer = bytes.length - FOOTER_BYTES;
  let at = footer;
  const varint = () => {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      value += (bytes[at] & 0x7f) * scale;
      if (bytes[at++] < 0x80) return value;
    }
  };
  const [metaindex, , index, indexBytes] = [varint(), varint(), varint(), varint()];
  return {
    records: [bytes.indexOf("record/"), metaindex],
    metaindex: [metaindex, index],
    index: [index, index + indexBytes],
    footer: [footer, at],
  };
}
