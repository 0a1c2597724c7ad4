import type { Cancel, Clock } from "../hardware/clock.ts";
import type { Node } from "../protocol/node.ts";
import type { Store } from "./store/store.ts";

const RETRY_SECONDS = 5;

/** Decides when a node's changes go to the store, and keeps trying while the store will not take them. */
export class Committer {
  readonly #node: Node;
  readonly #store: Store;
  readonly #clock: Clock;
  readonly #delaySeconds: number;
  readonly #onHealth: (failure: Error | undefined) => void;
  #cancel: Cancel | undefined;
  #failure: Error | undefined;
  #isStopped = false;

  /** `onHealth` is called when writes begin to fail, and when they work again. */
  constructor(
    node: Node,
    store: Store,
    clock: Clock,
    delaySeconds: number,
    onHealth: (failure: Error | undefined) => void,
  ) {
    this.#node = node;
    this.#store = store;
    this.#clock = clock;
    this.#delaySeconds = delaySeconds;
    this.#onHealth = onHealth;
  }

  /** Why the last write failed, if it did. */
  get failure(): Error | undefined {
    return this.#failure;
  }

  /** Stores everything so far. A durable commit also survives a power cut. */
  async commit(durable = false): Promise<void> {
    this.#cancel?.();
    this.#cancel = undefined;
    try {
      await this.#store.commit(this.#node.checkpoint(), durable);
    } catch (error) {
      this.#setFailure(error as Error);
      throw error;
    }
    this.#setFailure(undefined);
  }

  /** Resolves once everything so far is in the store, or cannot be. Writes nothing if nothing has changed. */
  async settled(): Promise<void> {
    const isDue = this.#node.hasUnsavedChanges && !this.#failure;
    await (isDue ? this.commit() : this.#store.written).catch(() => undefined);
  }

  /** Changes gather for a while and go in one batch. A node with none writes nothing. */
  schedule(): void {
    if (this.#cancel || this.#isStopped || !(this.#failure ?? this.#node.hasUnsavedChanges)) return;
    this.#cancel = this.#clock.after(this.#failure ? RETRY_SECONDS : this.#delaySeconds, () =>
      this.#clock.whenDone(
        this.commit().catch(() => undefined),
        () => undefined,
      ),
    );
  }

  async stop(): Promise<void> {
    this.#isStopped = true;
    await this.commit(true).catch(() => undefined);
    await this.#store.close();
  }

  #setFailure(failure: Error | undefined): void {
    const hasChanged = !failure !== !this.#failure;
    this.#failure = failure;
    if (hasChanged && !this.#isStopped) this.#onHealth(failure);
    if (failure) this.schedule();
  }
}
