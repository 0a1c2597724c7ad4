import { MAX_SYMBOL_BYTES } from "../../protocol/content/layout.ts";
import type { Node } from "../../protocol/node.ts";
import { inventoryItems, type CitRecord } from "../../protocol/social/record.ts";
import { fitPareto } from "../../protocol/social/pareto.ts";
import { formatSize } from "../../protocol/units.ts";
import type { Agent } from "../agent.ts";
import { packageVersion } from "../version.ts";
import { itemReport, requestReport, sortedItems } from "./item-reports.ts";
import { isForReader } from "./readers.ts";
import type { ItemReport, PeerList, PeerReport, SourceReport, StatusReport } from "./types.ts";

export type { PeerReport, RequestReport, StatusReport } from "./types.ts";

/** A gateway that is short of room has one for every item. */
const WARNINGS_OF_A_KIND = 5;

export function itemReports(node: Node): ItemReport[] {
  return sortedItems(node).map((item) => itemReport(node, item));
}

/** Read at the start, since an upgrade replaces the file under a running daemon. */
const RELEASE = packageVersion();

export function statusReport(
  agent: Agent,
  fleet: string,
  policy: string,
  sources: SourceReport[] = [],
  requestLimit = Infinity,
): StatusReport {
  const { node, links } = agent;
  const { id, name, gateway, quotaBytes } = node.settings;
  // What a user is waiting for comes before what a gateway fetches by itself.
  const open = [...node.wants.all()]
    .filter((want) => (!want.pinned || want.state !== "met") && !isForReader(want))
    .sort((a, b) => Number(a.pinned) - Number(b.pinned));
  const bytesByRole = { kept: 0, transit: 0, cache: 0 };
  for (const { role, rank, item } of node.shelves.all()) bytesByRole[role] += rank * item.symbolBytes;
  return {
    node: id,
    name,
    fleet,
    release: RELEASE,
    policy,
    gateway,
    mayPublish: node.suite.publisher !== undefined,
    storedBytes: node.shelves.storedBytes,
    bytesByRole,
    quotaBytes: Number.isFinite(quotaBytes) ? quotaBytes : null,
    items: node.catalogue.table.size,
    links: links.map((link) => ({ ...link, name: node.cit.record(link.peer)?.name ?? null })),
    radios: agent.health,
    requests: open.slice(0, requestLimit).map((want) => requestReport(node, want)),
    requestCount: open.length,
    sources,
    warnings: [
      ...agent.health.flatMap(({ warnings }) => warnings),
      ...warningsOf(agent),
      ...sources.flatMap(({ problems }) => problems),
    ],
  };
}

export function peerReports({ cit, decrees, history, settings }: Node): PeerReport[] {
  const stats = history.stats();
  const nodes = new Set([...stats.keys(), ...[...cit.table.entries()].map(({ key }) => key)]);
  nodes.delete(settings.id);
  return [...nodes].sort().map((node) => {
    const met = stats.get(node);
    const record = cit.record(node);
    return {
      node,
      name: record?.name ?? null,
      inRange: met?.inRange ?? false,
      revoked: decrees.isRevoked(node),
      inCommunity: cit.community.has(node),
      contacts: met?.contacts ?? 0,
      contactsPerSecond: met?.contactsPerSecond ?? 0,
      meanBytesPerContact: met?.meanBytesPerContact ?? 0,
      pareto: (met && fitPareto(met.capacities)) ?? null,
      secondsSinceSeen: met?.secondsSinceSeen ?? null,
      ...standingIn(record, cit),
      cachedItems: record && (cit.scope === "fleet" || record.inventory.length > 0) ? inventoryItems(record) : null,
    };
  });
}

/** A policy that works out no community leaves zeros in its records, and those measure nothing. */
export function standingIn(record: CitRecord | undefined, { scope }: Node["cit"]): PeerList["own"] {
  return record && (scope !== "names" || record.centrality > 0)
    ? { centrality: record.centrality, boundBytes: record.boundBytes }
    : { centrality: null, boundBytes: null };
}

/** The first few, and a count of the rest. */
export function abridged<T>(entries: readonly T[], describe: (entry: T) => string): string[] {
  const lines = entries.slice(0, WARNINGS_OF_A_KIND).map(describe);
  const more = entries.length - lines.length;
  return more > 0 ? [...lines, `and ${more} more like that`] : lines;
}

function warningsOf({ node, store, committer }: Agent): string[] {
  const warnings = [...store.repairs];
  const lostRecords = store.damagedRecords + node.ledger.discardedRecords;
  if (committer.failure)
    warnings.unshift(`${committer.failure.message}. Until then this node gives, but takes nothing`);
  if (lostRecords > 0) warnings.push(`${lostRecords} damaged records were dropped at the start; check the disk`);
  if (node.quota.keepableBytes < 0) warnings.push("the kept items need more than the quota; raise --quota");
  else if (node.quota.keepableBytes < MAX_SYMBOL_BYTES) warnings.push("the kept items fill the quota; raise --quota");
  const unmet = [...node.wants.unmet()];
  const tooLarge = unmet.filter(({ state }) => state === "no-room").map(({ item }) => item!);
  const spoiled = unmet.filter(({ keeping }) => keeping === "published");
  return [
    ...warnings,
    ...abridged(
      tooLarge,
      ({ name, size }) => `${name} (${formatSize(size)}) does not fit beside the kept items; raise --quota`,
    ),
    ...abridged(
      spoiled,
      ({ item, target }) =>
        `${item?.name ?? target} is no longer whole here; it is fetched if a peer has it, or else publish it again`,
    ),
  ];
}
