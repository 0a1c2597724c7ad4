export const GENERATION_SYMBOLS = 32;
export const MIN_SYMBOL_BYTES = 256;
export const MAX_SYMBOL_BYTES = 16_384;
export const MAX_GENERATIONS = 2048;

/** A packet's header is 3% of this, and Bluetooth carries it in a tenth of a second. */
const PREFERRED_SYMBOL_BYTES = 2048;
const PREFERRED_MAX_GENERATIONS = 64;

/** How an item is cut up. The last symbol is padded with zeros, and the last generation may be short. */
export interface Layout {
  readonly size: number;
  readonly symbolBytes: number;
  readonly symbols: number;
  readonly generations: number;
}

export function layoutOf(size: number, symbolBytes = chooseSymbolBytes(size)): Layout {
  const symbols = Math.ceil(size / symbolBytes);
  return { size, symbolBytes, symbols, generations: Math.ceil(symbols / GENERATION_SYMBOLS) };
}

export function symbolsIn(layout: Layout, generation: number): number {
  return Math.min(GENERATION_SYMBOLS, layout.symbols - generation * GENERATION_SYMBOLS);
}

/** What the whole item counts against a quota. */
export function paddedBytes(layout: Layout): number {
  return layout.symbols * layout.symbolBytes;
}

function chooseSymbolBytes(size: number): number {
  const forOneGeneration = size / GENERATION_SYMBOLS;
  const wanted = Math.max(
    Math.min(forOneGeneration, PREFERRED_SYMBOL_BYTES),
    forOneGeneration / PREFERRED_MAX_GENERATIONS,
    MIN_SYMBOL_BYTES,
  );
  return Math.min(16 * Math.ceil(wanted / 16), MAX_SYMBOL_BYTES);
}
