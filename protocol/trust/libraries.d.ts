// The parts that we use of two libraries that ship no types.

declare module "noise-handshake" {
  interface KeyPair {
    publicKey: Uint8Array;
    secretKey: Uint8Array;
  }

  export default class Noise {
    constructor(pattern: "XXpsk0", initiator: boolean, staticKeys: KeyPair, options: { psk: Uint8Array });
    /** The ephemeral keys. If they are not set, the library draws its own. */
    e: KeyPair | null;
    readonly rs: Uint8Array;
    readonly complete: boolean;
    readonly tx: Uint8Array;
    readonly rx: Uint8Array;
    initialise(prologue: Uint8Array): void;
    send(payload?: Uint8Array): Uint8Array;
    recv(message: Uint8Array): Uint8Array;
  }
}

declare module "noise-handshake/cipher.js" {
  export default class Cipher {
    constructor(key: Uint8Array);
    readonly nonce: number;
    encrypt(plaintext: Uint8Array): Uint8Array;
    decrypt(ciphertext: Uint8Array): Uint8Array;
  }
}

declare module "sodium-native" {
  const sodium: {
    crypto_sign_seed_keypair(publicKey: Uint8Array, secretKey: Uint8Array, seed: Uint8Array): void;
    crypto_sign_detached(signature: Uint8Array, message: Uint8Array, secretKey: Uint8Array): void;
    crypto_sign_verify_detached(signature: Uint8Array, message: Uint8Array, publicKey: Uint8Array): boolean;
    crypto_sign_ed25519_pk_to_curve25519(curveKey: Uint8Array, publicKey: Uint8Array): void;
    crypto_sign_ed25519_sk_to_curve25519(curveKey: Uint8Array, secretKey: Uint8Array): void;
    crypto_scalarmult_base(publicKey: Uint8Array, secretKey: Uint8Array): void;
  };
  export default sodium;
}
