/** Input past any of these is refused, and the refusal names the limit. */
export const LIMITS = {
  itemBytes: 2 ** 30,
  nameBytes: 1024,
  catalogueItems: 10_000,
  fleetNodes: 1000,
  openRequests: 20_000,
  decrees: 20_000,
  notices: 4096,
  /** A gossip entry must still fit a frame when it is passed on. */
  entryBytes: 60_000,
  /** A Noise message less its tag. */
  frameBytes: 65_519,
  traceRows: 20_000_000,
  traceNodes: 10_000,
} as const;
