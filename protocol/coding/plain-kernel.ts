import { addScaled } from "./field.ts";

/** One row of weights per output, one weight per source. */
export type Matrix = readonly Uint8Array[];

/**
 * The matrix product in plain TypeScript. It serves coefficient vectors, which are too short to be worth copying
 * into WebAssembly, and is the reference that the SIMD kernel is tested against.
 */
export function plainProduct(matrix: Matrix, sources: readonly Uint8Array[]): Uint8Array[] {
  return matrix.map((weights) => {
    const output = new Uint8Array(sources[0]?.length ?? 0);
    for (let i = 0; i < weights.length; i++) addScaled(output, sources[i]!, weights[i]!);
    return output;
  });
}
