/** The defaults serve every trace. These exist to measure what each ingredient adds. */
export interface AutoSettings {
  /** Without it, every item is taken to be as popular as any other. */
  readonly learnsDemand: boolean;
  /** Without it, a version counts in full however often it is replaced, and even once it has been. */
  readonly weighsFreshness: boolean;
  /** The share of the peers met in a deadline that can be counted on. At 0 a node caches for itself alone. */
  readonly reach: number;
  /** What an open request counts for, for each deadline that it has stood. */
  readonly relayWeight: number;
  /** An item replaces others only if it is worth this many times as much as they are together. */
  readonly margin: number;
  /** The share of a request's worth that goes by its item's size. */
  readonly byteWeight: number;
  readonly sending: "systematic" | "coded";
}
