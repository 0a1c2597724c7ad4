/** Two nodes in range of each other from `start` to `end`, in seconds. `a < b`, both indexes into `Trace.nodes`. */
export interface Contact {
  readonly a: number;
  readonly b: number;
  readonly start: number;
  readonly end: number;
}

export interface Trace {
  /** The names that the file gives its nodes, in natural order. Each has at least one contact. */
  readonly nodes: readonly string[];
  /** Sorted by start. No two contacts of one pair overlap or touch. */
  readonly contacts: readonly Contact[];
  readonly start: number;
  readonly end: number;
}
