import type { Matrix } from "./coding/plain-kernel.ts";
import type { Manifest } from "./content/manifest.ts";
import type { Message, MessageOf } from "./wire/messages.ts";

/** The caller's name for an open link. */
export type LinkId = number;

/** Where the payloads of one generation are stored, one to a slot. Each is a symbol's length and then a MAC tag. */
export interface Place {
  readonly shelf: number;
  readonly generation: number;
}

export type Role = "kept" | "transit" | "cache";

export type RemovalReason =
  | "collected"
  | "request-ended"
  | "evicted"
  | "handed-over"
  | "surplus"
  | "superseded"
  | "hash-mismatch"
  | "polluted"
  | "damaged"
  | "withdrawn";

export type LinkEffect =
  | { kind: "send"; link: LinkId; messages: Message[] }
  /** Held back until everything before it is in the store. */
  | { kind: "sendOnceStored"; link: LinkId; message: Message }
  | {
      kind: "sendPacket";
      link: LinkId;
      header: Omit<MessageOf<"packet">, "payload" | "proof">;
      item: Manifest;
      from: Place;
      weights: Uint8Array;
      withProof: boolean;
    }
  | { kind: "requestTurn"; link: LinkId }
  | { kind: "setIdle"; link: LinkId; idle: boolean }
  | { kind: "closeLink"; link: LinkId; reason: string };

/** A payload that has just arrived, or one already in a slot. */
export type PayloadSource = Uint8Array | { readonly place: Place; readonly slot: number };

/** Coefficients decide, payloads follow: the node holds no payload, and says what to do to those in the store. */
export type PayloadEffect =
  | { kind: "putPayload"; place: Place; slot: number; payload: PayloadSource }
  /** Replaces the first `slots` payloads by the matrix times them, with `extra` as a last source. */
  | { kind: "rewritePayloads"; place: Place; slots: number; matrix: Matrix; extra?: PayloadSource }
  | { kind: "erasePayloads"; place: Place; slots: number }
  | { kind: "putProof"; item: Manifest; generation: number; proof: Uint8Array }
  | { kind: "eraseProof"; item: Manifest; generation: number };

export type Notice =
  | { kind: "completed"; item: Manifest; target: string }
  | { kind: "removed"; item: Manifest; role: Role; packets: number; reason: RemovalReason };

/** To be carried out in order. */
export type Effect =
  | LinkEffect
  | PayloadEffect
  | Notice
  /** Answered by `Integrity.onChecked`. Any effect that cannot read what it needs is reported there too. */
  | { kind: "checkHash"; item: Manifest; place: Place }
  | { kind: "announceNews" };
