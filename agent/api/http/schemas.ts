// The bodies of the API, for its description. The compiler holds each to its type, and a test to what is really sent.
import { z } from "zod";
import type { RemovalReason } from "../../../protocol/effects.ts";
import { ERROR_STATUS } from "../call.ts";
import { REMOVAL_CAUSES } from "../reasons.ts";
import type * as Types from "../types.ts";

const object = z.strictObject;
const id = z.string().regex(/^[0-9a-f]{16}$/);
const count = z.int().nonnegative();
const amount = z.number().nonnegative();
const fraction = z.number().min(0).max(1).describe("How much of the item is here");
const target = z.string().describe("The name or id, in Unicode NFC");
const role = z.enum(["kept", "transit", "cache"]);
const keeping = z.enum(["requested", "followed", "published", "pinned"]);
const removalReason = z.enum(Object.keys(REMOVAL_CAUSES) as RemovalReason[]);
const ageSeconds = amount.describe("Since it was published, less any time for which its carriers were off");

const explanation = object({ summary: z.string(), terms: z.record(z.string(), z.number()) }).nullable();
const ItemSummary = object({ id, name: z.string(), version: z.int().positive(), size: count });
const DatedItem = ItemSummary.extend({ ageSeconds });

const Item = DatedItem.extend({
  fraction,
  newest: z.boolean().describe("No later version of the name is known here"),
  heldAs: z.array(role),
  keeping: z.array(keeping).describe("Why it is safe from eviction, if it is"),
  publisher: id,
  root: z.string().describe("The Merkle root in hex, which is the same for the same bytes"),
  utility: z.string().nullable(),
  reason: z.string().describe("Why it is here, or is not, for a person"),
  why: explanation.describe("What the policy makes of it"),
  removal: object({ reason: removalReason, secondsAgo: amount, why: explanation }).nullable(),
}) satisfies z.ZodType<Types.ItemReport>;

const Request = object({
  target,
  id: id.nullable(),
  name: z.string().nullable(),
  version: z.int().nullable(),
  size: count.nullable(),
  ageSeconds: ageSeconds.nullable(),
  state: z.enum(["unheard", "no-room", "fetching", "met"]),
  keeping,
  fraction,
  complete: z.boolean(),
  arriving: z.boolean().describe("A peer is sending it now"),
  peersInRange: count,
  held: DatedItem.nullable().describe("The older version that a follower keeps whole until this one is"),
}) satisfies z.ZodType<Types.RequestReport>;

const Status = object({
  node: id,
  name: z.string(),
  fleet: id,
  policy: z.string(),
  gateway: z.boolean(),
  release: z.string().describe("The version of driftcache that the daemon runs"),
  mayPublish: z.boolean(),
  storedBytes: count,
  bytesByRole: object({ kept: count, transit: count, cache: count }),
  quotaBytes: count.nullable().describe("Null if unlimited"),
  items: count,
  links: z.array(
    object({ peer: id, name: z.string().nullable(), bytesSent: count, bytesReceived: count, dataBytesSent: count }),
  ),
  radios: z.array(
    object({
      medium: z.string(),
      state: z.enum(["up", "recovering", "down"]),
      summary: z.string(),
      warnings: z.array(z.string()),
      counters: z.record(z.string(), z.number()),
    }),
  ),
  requests: z.array(Request),
  requestCount: count,
  sources: z.array(
    object({
      from: z.string(),
      secondsSinceChecked: amount.nullable(),
      published: count,
      problems: z.array(z.string()),
    }),
  ),
  warnings: z.array(z.string()),
}) satisfies z.ZodType<Types.StatusReport>;

const Peer = object({
  node: id,
  name: z.string().nullable(),
  inRange: z.boolean(),
  inCommunity: z.boolean(),
  revoked: z.boolean(),
  contacts: count,
  contactsPerSecond: amount,
  meanBytesPerContact: amount,
  pareto: object({ scale: amount, shape: amount }).nullable(),
  secondsSinceSeen: amount.nullable(),
  centrality: amount.nullable(),
  boundBytes: amount.nullable(),
  cachedItems: count.nullable(),
}) satisfies z.ZodType<Types.PeerReport>;

const Contact = object({
  peer: id,
  startedSecondsAgo: amount,
  endedSecondsAgo: amount.nullable().describe("Null while it lasts"),
  bytesSent: count,
  bytesReceived: count,
  receiving: ItemSummary.extend({ fraction }).nullable(),
}) satisfies z.ZodType<Types.ContactReport>;

const Event = z.union([
  object({ kind: z.enum(["contactStarted", "contactEnded", "linkOpened", "linkClosed"]), peer: id }),
  object({ kind: z.literal("itemAdded"), item: ItemSummary }),
  object({ kind: z.literal("requested"), target, complete: z.boolean() }),
  object({ kind: z.literal("progress"), item: ItemSummary, peer: id, fraction }),
  object({ kind: z.literal("completed"), item: ItemSummary, target }),
  object({ kind: z.literal("downloaded"), item: ItemSummary }),
  object({ kind: z.literal("released"), target }),
  object({ kind: z.literal("removed"), item: ItemSummary, role, reason: removalReason }),
]) satisfies z.ZodType<Types.NodeEvent>;

export const SCHEMAS = {
  Status,
  Peers: object({ peers: z.array(Peer), own: Peer.pick({ centrality: true, boundBytes: true }) }),
  Contacts: object({ contacts: z.array(Contact), uptimeSeconds: amount }),
  Event,
  ItemSummary,
  Item,
  Items: object({ items: z.array(Item), total: count.describe("How many match, on all pages") }),
  Why: object({ target, items: z.array(Item), request: Request.nullable() }),
  Request,
  Ended: object({ target, ended: z.array(z.string()).describe("The names and ids that are no longer kept") }),
  Removed: object({ target, freedBytes: count }),
  Error: object({ error: z.string().describe("The cause, then the fix"), code: z.enum(Object.keys(ERROR_STATUS)) }),
};
