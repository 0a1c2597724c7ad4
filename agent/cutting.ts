import { splitBytes } from "../protocol/bytes.ts";
import { symbolsIn, type Layout } from "../protocol/content/layout.ts";
import { InputError } from "../protocol/errors.ts";

export type Chunks = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

/** Cuts a stream into the symbols of one generation after another, holding only one generation at a time. */
export async function* cutIntoGenerations(layout: Layout, chunks: Chunks): AsyncGenerator<Uint8Array[]> {
  const changedSize = (): Error =>
    new InputError(`the content was not the ${layout.size} bytes announced; publish it again once it stops changing`);
  const emptyGeneration = (index: number): Uint8Array =>
    new Uint8Array(Math.max(0, symbolsIn(layout, index)) * layout.symbolBytes);

  let index = 0;
  let generation = emptyGeneration(index);
  let filled = 0;
  let total = 0;
  for await (const chunk of chunks) {
    total += chunk.length;
    if (total > layout.size) throw changedSize();
    for (let offset = 0; offset < chunk.length;) {
      const piece = chunk.subarray(offset, offset + generation.length - filled);
      generation.set(piece, filled);
      filled += piece.length;
      offset += piece.length;
      if (filled < generation.length) continue;
      yield splitBytes(generation, layout.symbolBytes);
      generation = emptyGeneration(++index);
      filled = 0;
    }
  }
  if (total < layout.size) throw changedSize();
  if (filled > 0) yield splitBytes(generation, layout.symbolBytes);
}

/** The layout of the bytes that really are stored: in replay, as many symbols as the item has, but thin ones. */
export function storedLayout(layout: Layout, thinPayloadBytes: number | undefined): Layout {
  if (thinPayloadBytes === undefined) return layout;
  return { ...layout, size: layout.symbols * thinPayloadBytes, symbolBytes: thinPayloadBytes };
}
