import { hkdfSync } from "node:crypto";
import sodium from "sodium-native";
import { taggedHash } from "../ids.ts";
import { KEY_BYTES, SIGNATURE_BYTES, type SignaturePurpose } from "./suite.ts";

export interface KeyPair {
  readonly publicKey: Uint8Array;
  readonly secretKey: Uint8Array;
}

/** Ed25519. */
export function signingKeys(seed: Uint8Array): KeyPair {
  const keys = { publicKey: new Uint8Array(KEY_BYTES), secretKey: new Uint8Array(2 * KEY_BYTES) };
  sodium.crypto_sign_seed_keypair(keys.publicKey, keys.secretKey, seed);
  return keys;
}

/** A signature holds for one purpose in one fleet. */
export function sign(purpose: SignaturePurpose, founderKey: Uint8Array, bytes: Uint8Array, keys: KeyPair): Uint8Array {
  const signature = new Uint8Array(SIGNATURE_BYTES);
  sodium.crypto_sign_detached(signature, taggedHash(`${purpose} signature`, founderKey, bytes), keys.secretKey);
  return signature;
}

export function verify(
  purpose: SignaturePurpose,
  founderKey: Uint8Array,
  bytes: Uint8Array,
  signature: Uint8Array,
  publicKey: Uint8Array,
): boolean {
  if (signature.length !== SIGNATURE_BYTES) return false;
  return sodium.crypto_sign_verify_detached(
    signature,
    taggedHash(`${purpose} signature`, founderKey, bytes),
    publicKey,
  );
}

/** X25519. */
export function exchangeKeys(secretKey: Uint8Array): KeyPair {
  const publicKey = new Uint8Array(KEY_BYTES);
  sodium.crypto_scalarmult_base(publicKey, secretKey);
  return { publicKey, secretKey };
}

/** The X25519 form of a node's signing keys, so that one key is its whole identity. */
export function toExchangeKeys(keys: KeyPair): KeyPair {
  const secretKey = new Uint8Array(KEY_BYTES);
  sodium.crypto_sign_ed25519_sk_to_curve25519(secretKey, keys.secretKey);
  return exchangeKeys(secretKey);
}

/** Throws if the bytes are no Ed25519 public key. */
export function toExchangePublicKey(publicKey: Uint8Array): Uint8Array {
  const converted = new Uint8Array(KEY_BYTES);
  sodium.crypto_sign_ed25519_pk_to_curve25519(converted, publicKey);
  return converted;
}

export function deriveKey(fleetSecret: Uint8Array, purpose: string): Uint8Array {
  return new Uint8Array(hkdfSync("sha256", fleetSecret, "", `driftcache ${purpose}`, KEY_BYTES));
}
