// All that the package exports. What only a daemon or a replay needs is loaded when it is first used.
export { InputError, UnavailableError } from "../../protocol/errors.ts";
export type { DatedItem, ItemList, ItemReport, ItemSummary, NodeEvent, PeerList, PeerReport } from "../api/types.ts";
export type { ItemFilter, RequestReport, StatusReport, WhyReport } from "../api/types.ts";
export { Coder, type Packet } from "./coder.ts";
export { startNode, type EmbeddedNode, type NodeOptions } from "./embedded.ts";
export { connect, type Delivery, type NodeHandle, type WaitOptions } from "./handle.ts";
export type * from "./policy-types.ts";
export { PRIORITY, addPolicy } from "./policy.ts";
export { replay, type ReplayOptions, type ReplayResult } from "./replay.ts";
