import type { NodeId } from "../ids.ts";

export const KEY_BYTES = 32;
export const SIGNATURE_BYTES = 64;
export const PACKET_TAG_BYTES = 8;
export const FRAME_TAG_BYTES = 16;

export type SignaturePurpose = "certificate" | "manifest" | "record" | "request" | "notice" | "decree";

export interface Signer {
  /** Its first 8 bytes are the signer's id. */
  readonly publicKey: Uint8Array;
  sign(purpose: SignaturePurpose, bytes: Uint8Array): Uint8Array;
}

export interface Publisher extends Signer {
  /** The founder's signature over the public key. Empty for the founder itself. */
  readonly certificate: Uint8Array;
}

/** One link's secrecy, and the proof of who is at the other end. Its methods throw a ProtocolError. */
export interface Channel {
  /** Whether the handshake is over. */
  readonly isOpen: boolean;
  /** The next handshake frame to send, if it is this end's turn. Pass the frame just received, or none at the start. */
  shake(frame?: Uint8Array): Uint8Array | undefined;
  seal(frame: Uint8Array): Uint8Array;
  open(sealed: Uint8Array): Uint8Array;
  /** What the frame just sealed would have cost on a real link, beyond its length. */
  readonly omittedBytes: number;
}

/** Names one generation to the packet MAC. */
export interface MacScope {
  readonly salt: string;
  readonly generation: number;
}

/** A tag is linear in its packet and is stored at the end of the payload, so it recodes along with it. */
export interface PacketMac {
  readonly tagBytes: number;
  /** Changes with the key. */
  readonly keyId: string;
  tagged(scope: MacScope, coefficients: Uint8Array, symbol: Uint8Array): Uint8Array;
  isGenuine(scope: MacScope, coefficients: Uint8Array, payload: Uint8Array): boolean;
}

/** All of a node's cryptography. */
export interface Suite {
  readonly founderKey: Uint8Array;
  readonly node: Signer;
  readonly publisher: Publisher | undefined;
  readonly mac: PacketMac;
  verify(purpose: SignaturePurpose, bytes: Uint8Array, signature: Uint8Array, publicKey: Uint8Array): boolean;
  channel(peer: NodeId, dialled: boolean): Channel;
  /** For a new item's MAC scope. */
  newSalt(): string;
}
