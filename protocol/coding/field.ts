// GF(2^8) under x^8 + x^4 + x^3 + x^2 + 1, in which 2 generates every non-zero element. Addition is XOR.
const POLYNOMIAL = 0x11d;

const PRODUCTS = new Uint8Array(256 * 256);
const INVERSES = new Uint8Array(256);

const powers: number[] = [];
for (let value = 1; powers.length < 255; value = value & 0x80 ? (value << 1) ^ POLYNOMIAL : value << 1) {
  powers.push(value);
}
powers.forEach((a, logA) => {
  INVERSES[a] = powers[(255 - logA) % 255]!;
  powers.forEach((b, logB) => (PRODUCTS[(a << 8) | b] = powers[(logA + logB) % 255]!));
});

export function multiply(a: number, b: number): number {
  return PRODUCTS[(a << 8) | b]!;
}

export function inverse(nonZero: number): number {
  return INVERSES[nonZero]!;
}

/** target += factor * source */
export function addScaled(target: Uint8Array, source: Uint8Array, factor: number): void {
  if (factor === 0) return;
  const row = factor << 8;
  for (let i = 0; i < source.length; i++) target[i]! ^= PRODUCTS[row | source[i]!]!;
}

/** The product of `vector` with as many bytes of `other`, from `offset`. */
export function dot(vector: Uint8Array, other: Uint8Array, offset: number): number {
  let sum = 0;
  for (let i = 0; i < vector.length; i++) sum ^= PRODUCTS[(vector[i]! << 8) | other[offset + i]!]!;
  return sum;
}

export function unitVector(length: number, index: number): Uint8Array {
  const vector = new Uint8Array(length);
  vector[index] = 1;
  return vector;
}
