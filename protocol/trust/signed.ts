// A gossip entry is its MessagePack fields followed by a signature over those very bytes.
import { concatBytes } from "../bytes.ts";
import { decode, encode, exactBytes, type Codec } from "../wire/codec.ts";
import { KEY_BYTES, SIGNATURE_BYTES, type SignaturePurpose, type Signer, type Suite } from "./suite.ts";

export const publicKey = exactBytes(KEY_BYTES);

export function encodeSigned<T>(codec: Codec<T>, value: T, purpose: SignaturePurpose, signer: Signer): Uint8Array {
  const fields = encode(codec, value);
  return concatBytes([fields, signer.sign(purpose, fields)]);
}

export function signedPart(body: Uint8Array): Uint8Array {
  return body.subarray(0, -SIGNATURE_BYTES);
}

/** Does not check the signature. */
export function decodeSigned<T>(codec: Codec<T>, body: Uint8Array): T {
  return decode(codec, signedPart(body));
}

export function isSignedBy(suite: Suite, purpose: SignaturePurpose, body: Uint8Array, key: Uint8Array): boolean {
  return suite.verify(purpose, signedPart(body), body.subarray(-SIGNATURE_BYTES), key);
}
