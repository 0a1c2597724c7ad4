// Noise_XXpsk0_25519_ChaChaPoly_BLAKE2b.
//
// 1. The pre-shared key comes from the fleet's secret, so a stranger gets no answer to its first message.
// 2. A node's static key is the X25519 form of its signing key, which it sends as the payload of its last message.
// 3. The link is to the peer that the medium named, or it is refused.
import Noise from "noise-handshake";
import Cipher from "noise-handshake/cipher.js";
import { NO_BYTES, concatBytes, equalBytes } from "../bytes.ts";
import { ProtocolError } from "../errors.ts";
import { readId, type NodeId } from "../ids.ts";
import { exchangeKeys, toExchangePublicKey, type KeyPair } from "../trust/keys.ts";
import { KEY_BYTES, type Channel } from "../trust/suite.ts";

const PROLOGUE = new TextEncoder().encode("driftcache channel 1");
/** The library's nonce wraps at 2^32. A link ends well before, and the next one has new keys. */
const MAX_FRAMES = 2 ** 31;

export interface ChannelKeys {
  readonly publicKey: Uint8Array;
  readonly staticKeys: KeyPair;
  readonly presharedKey: Uint8Array;
  readonly founderKey: Uint8Array;
}

export class SecureChannel implements Channel {
  readonly omittedBytes = 0;
  readonly #noise: Noise;
  readonly #publicKey: Uint8Array;
  readonly #peer: NodeId;
  readonly #dialled: boolean;
  #messages = 0;
  #ciphers: { sending: Cipher; receiving: Cipher } | undefined;

  constructor(own: ChannelKeys, peer: NodeId, dialled: boolean, ephemeralSecret: Uint8Array) {
    this.#noise = new Noise("XXpsk0", dialled, own.staticKeys, { psk: own.presharedKey });
    this.#noise.e = exchangeKeys(ephemeralSecret);
    this.#noise.initialise(concatBytes([PROLOGUE, own.founderKey]));
    this.#publicKey = own.publicKey;
    this.#peer = peer;
    this.#dialled = dialled;
  }

  get isOpen(): boolean {
    return this.#ciphers !== undefined;
  }

  shake(frame?: Uint8Array): Uint8Array | undefined {
    if (frame) this.#receive(frame);
    const isOurTurn = !this.#noise.complete && (frame !== undefined || this.#dialled);
    const reply = isOurTurn
      ? this.#step(() => this.#noise.send(this.#messages === 0 ? NO_BYTES : this.#publicKey))
      : undefined;
    if (this.#noise.complete)
      this.#ciphers = { sending: new Cipher(this.#noise.tx), receiving: new Cipher(this.#noise.rx) };
    return reply;
  }

  seal(frame: Uint8Array): Uint8Array {
    return this.#ciphers!.sending.encrypt(frame);
  }

  open(sealed: Uint8Array): Uint8Array {
    const { sending, receiving } = this.#ciphers!;
    if (Math.max(sending.nonce, receiving.nonce) >= MAX_FRAMES)
      throw new ProtocolError("order", "the link's keys are used up");
    try {
      return receiving.decrypt(sealed);
    } catch {
      throw new ProtocolError("integrity", "a frame was damaged or forged");
    }
  }

  #receive(frame: Uint8Array): void {
    // A copy, because the library wipes the peer's ephemeral key where it lies.
    const payload = this.#step(() => this.#noise.recv(Buffer.from(frame)));
    if (this.#messages === 1) return;
    const isPeer =
      payload.length >= KEY_BYTES &&
      readId(payload) === this.#peer &&
      this.#isStaticKey(payload.subarray(0, KEY_BYTES));
    if (!isPeer) throw new ProtocolError("identity", "the peer is not the node that it claimed to be");
  }

  #isStaticKey(publicKey: Uint8Array): boolean {
    try {
      return equalBytes(toExchangePublicKey(publicKey), this.#noise.rs);
    } catch {
      return false;
    }
  }

  #step(step: () => Uint8Array): Uint8Array {
    try {
      return step();
    } catch {
      throw new ProtocolError(
        "identity",
        "the handshake failed, so the peer is not of this fleet or the link is damaged",
      );
    } finally {
      this.#messages++;
    }
  }
}
