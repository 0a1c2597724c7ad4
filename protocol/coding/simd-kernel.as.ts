// AssemblyScript; `npm run build:kernel` compiles it into simd-kernel-binary.ts.
//
// Multiplying by a constant is linear, so c * byte = c * (low nibble) ^ c * (high nibble << 4): two 16-entry
// look-ups, which one swizzle each does for 16 bytes. The caller puts those two tables for every c at address 32 * c.

function scaled(weightAt: usize, low: v128, high: v128): v128 {
  const tables = usize(load<u8>(weightAt)) << 5;
  return v128.xor(i8x16.swizzle(v128.load(tables), low), i8x16.swizzle(v128.load(tables, 16), high));
}

/** Four outputs at once, so that each source is loaded and split into nibbles once for all of them. */
function fourRows(weights: usize, columns: usize, sources: usize, outputs: usize, stride: usize): void {
  for (let offset: usize = 0; offset < stride; offset += 16) {
    let a = i8x16.splat(0);
    let b = a;
    let c = a;
    let d = a;
    for (let column: usize = 0; column < columns; column++) {
      const bytes = v128.load(sources + column * stride + offset);
      const low = v128.and(bytes, i8x16.splat(15));
      const high = i8x16.shr_u(bytes, 4);
      a = v128.xor(a, inline.always(scaled(weights + column, low, high)));
      b = v128.xor(b, inline.always(scaled(weights + columns + column, low, high)));
      c = v128.xor(c, inline.always(scaled(weights + 2 * columns + column, low, high)));
      d = v128.xor(d, inline.always(scaled(weights + 3 * columns + column, low, high)));
    }
    v128.store(outputs + offset, a);
    v128.store(outputs + stride + offset, b);
    v128.store(outputs + 2 * stride + offset, c);
    v128.store(outputs + 3 * stride + offset, d);
  }
}

function oneRow(weights: usize, columns: usize, sources: usize, output: usize, stride: usize): void {
  for (let offset: usize = 0; offset < stride; offset += 16) {
    let sum = i8x16.splat(0);
    for (let column: usize = 0; column < columns; column++) {
      const bytes = v128.load(sources + column * stride + offset);
      const low = v128.and(bytes, i8x16.splat(15));
      sum = v128.xor(sum, inline.always(scaled(weights + column, low, i8x16.shr_u(bytes, 4))));
    }
    v128.store(output + offset, sum);
  }
}

/** outputs = matrix * sources. `stride` is the length of a source or an output, a multiple of 16. */
export function product(
  matrix: usize,
  rows: usize,
  columns: usize,
  sources: usize,
  outputs: usize,
  stride: usize,
): void {
  let row: usize = 0;
  for (; row + 4 <= rows; row += 4) fourRows(matrix + row * columns, columns, sources, outputs + row * stride, stride);
  for (; row < rows; row++) oneRow(matrix + row * columns, columns, sources, outputs + row * stride, stride);
}
