/** Changes by key. Null deletes. */
export type Batch = ReadonlyMap<string, Uint8Array | null>;

/** An ordered key-value store whose batches are atomic. */
export interface Backend {
  get(key: string): Uint8Array | undefined;
  /** In key order. */
  entries(prefix: string): Promise<[string, Uint8Array][]>;
  /** A durable batch is on the disk itself when this resolves. Any other survives only the end of the process. */
  write(batch: Batch, durable: boolean): Promise<void>;
  close(): Promise<void>;
}
