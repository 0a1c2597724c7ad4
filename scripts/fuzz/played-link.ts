import assert from "node:assert/strict";
import type { Link, LinkListener, MediumListener } from "../../hardware/link.ts";
import type { NodeId } from "../../protocol/ids.ts";
import { decodeFrame } from "../../protocol/wire/messages.ts";

/** A link whose far end is a recording. If the node closes it, the peer comes back and says again what it had said. */
export class PlayedLink implements Link {
  readonly peer: NodeId;
  readonly dialled: boolean;
  readonly #medium: MediumListener;
  readonly #said: Uint8Array[] = [];
  #listener: LinkListener;
  #wantsTurn = false;
  #isClosed = false;

  constructor(medium: MediumListener, peer: NodeId, dialled: boolean) {
    this.peer = peer;
    this.dialled = dialled;
    this.#medium = medium;
    this.#listener = medium.linkOpened(this);
  }

  /** No input may make a node say what would cost it its link to an honest peer. */
  send(frame: Uint8Array): void {
    assert.doesNotThrow(() => decodeFrame(frame), "the node's own frames are well formed");
  }

  requestTurn(): void {
    this.#wantsTurn = true;
  }

  setIdle(): void {}

  close(): void {
    this.#isClosed = true;
  }

  turn(): void {
    if (!this.#wantsTurn || this.#isClosed) return;
    this.#wantsTurn = false;
    this.#listener.turn();
  }

  end(): void {
    this.#listener.closed("out of range");
  }

  honestFrame(frame: Uint8Array): void {
    this.#reopenIfClosed();
    this.#said.push(frame);
    this.#feed(frame);
  }

  /** Whether the link outlived it. */
  tryFrame(frame: Uint8Array): boolean {
    this.#reopenIfClosed();
    this.#feed(frame);
    this.turn();
    return !this.#isClosed;
  }

  #feed(frame: Uint8Array): void {
    if (!this.#isClosed) this.#listener.frame(frame);
  }

  #reopenIfClosed(): void {
    if (!this.#isClosed) return;
    this.end();
    this.#isClosed = this.#wantsTurn = false;
    this.#listener = this.#medium.linkOpened(this);
    for (const frame of this.#said) this.#feed(frame);
  }
}
