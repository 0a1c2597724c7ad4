import fc from "fast-check";
import { expect, it } from "vitest";
import { MAX_GENERATIONS, layoutOf, paddedBytes } from "../../../protocol/content/layout.ts";
import { canonicalName, decodeManifest, signManifest } from "../../../protocol/content/manifest.ts";
import { generationHash, merkleTree, proofLeadsToRoot } from "../../../protocol/content/merkle.ts";
import { idOf, suiteOf } from "../../support/fleet.ts";
import { forAll } from "../../support/seeded.ts";

it.each([
  [0, 256, 0],
  [1, 256, 1],
  [32_768, 1024, 1],
  [1_000_000, 2048, 16],
  [2 ** 30, 16_384, 2048],
])("cuts %i bytes into symbols of %i, in %i generations", (size, symbolBytes, generations) => {
  expect(layoutOf(size)).toMatchObject({ symbolBytes, generations });
});

it("pads any item by less than a symbol, within the limit on generations", () => {
  forAll(
    fc.property(fc.integer({ min: 0, max: 2 ** 30 }), (size) => {
      const layout = layoutOf(size);
      expect(paddedBytes(layout) - size).toBeGreaterThanOrEqual(0);
      expect(paddedBytes(layout) - size).toBeLessThan(layout.symbolBytes);
      expect(layout.generations).toBeLessThanOrEqual(MAX_GENERATIONS);
    }),
  );
});

it("accepts a generation's proof at its own place only, and only untouched", () => {
  forAll(
    fc.property(fc.integer({ min: 1, max: 40 }), fc.nat(), (count, bit) => {
      const { root, proofs } = merkleTree(Array.from({ length: count }, (_, i) => generationHash([Uint8Array.of(i)])));
      const index = bit % count;
      const places = proofs
        .map((_, place) => place)
        .filter((place) => proofLeadsToRoot(proofs[index], place, count, root));
      expect(places).toEqual([index]);
      const flipped = Uint8Array.from(proofs[index]);
      flipped[(bit >> 3) % flipped.length] ^= 1 << (bit & 7);
      expect(proofLeadsToRoot(flipped, index, count, root)).toBe(false);
      expect(proofLeadsToRoot(proofs[index].subarray(32), index, count, root)).toBe(false);
    }),
  );
});

it("refuses a manifest with more generations than an offer can describe", () => {
  const contents = { ...layoutOf(2 ** 30, 256), root: new Uint8Array(32), salt: idOf("a") };
  const body = signManifest({ name: "x", version: 1, origin: idOf("a") }, contents, suiteOf("a").publisher);
  expect(() => decodeManifest(body)).toThrow(/2048 generations/);
});

it("takes an accent to be the same however it was typed", () => {
  expect(canonicalName("cafe\u0301/menu")).toBe("caf\u00e9/menu");
});

it("refuses an empty name, and one past the limit", () => {
  expect(() => canonicalName("")).toThrow(/empty/);
  expect(() => canonicalName("é".repeat(513))).toThrow(/1026 bytes and the limit is 1024/);
});
