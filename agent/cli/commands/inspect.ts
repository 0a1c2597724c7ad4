import { formatDuration, formatSize } from "../../../protocol/units.ts";
import { Client } from "../../api/client.ts";
import type { ItemReport, PeerReport } from "../../api/types.ts";
import { homeAt } from "../../daemon/home.ts";
import { percent, printResult, table, type CommonFlags } from "../output.ts";
import { ago, describeItem, waitingFor } from "../waiting.ts";

/** A gateway that has just joined is waiting for the whole catalogue. */
const LISTED_REQUESTS = 20;

export async function ls(flags: CommonFlags & { here?: boolean }, search?: string): Promise<void> {
  const result = await new Client(homeAt(flags.home)).items({ search: search ?? "", here: flags.here ?? false });
  const rows = result.items.map(({ id, version, ageSeconds, size, fraction, heldAs, keeping, name }) => [
    id,
    String(version),
    formatDuration(Math.round(ageSeconds)),
    formatSize(size),
    percent(fraction),
    [...keeping, ...heldAs.filter((role) => role !== "kept")].join(", ") || "-",
    name,
  ]);
  const none = search || flags.here ? "No item matches." : "No item has been heard of yet.";
  printResult(flags, result, () =>
    rows.length === 0 ? [none] : table(["ID", "VERSION", "AGE", "SIZE", "HERE", "HELD AS", "NAME"], rows),
  );
}

export async function why(flags: CommonFlags, target: string): Promise<void> {
  const result = await new Client(homeAt(flags.home)).why(target);
  const { items, request } = result;
  printResult(flags, result, () => [
    ...items.flatMap(whyLines),
    ...(request && !request.complete ? [`${request.target} ${waitingFor(request)}.`] : []),
  ]);
}

function whyLines(item: ItemReport): string[] {
  const { id, fraction, reason, heldAs, removal } = item;
  const policyLines = (label: string, explanation: ItemReport["why"] = null): string[] => {
    if (!explanation) return [];
    const terms = Object.entries(explanation.terms).map(([term, value]) => `${term} ${Number(value?.toPrecision(3))}`);
    return [`  ${label}: ${explanation.summary}`, ...(terms.length > 0 ? [`    ${terms.join(", ")}`] : [])];
  };
  return [
    `${describeItem(item)}, ${id}`,
    `  ${percent(fraction)} is here. ${reason}`,
    ...(removal && heldAs.length > 0
      ? [`  Packets of it were dropped ${ago(removal.secondsAgo)} (${removal.reason}).`]
      : []),
    ...policyLines("The policy, when it dropped them", removal?.why),
    ...policyLines("The policy now", item.why),
  ];
}

export async function dashboard(flags: CommonFlags): Promise<void> {
  const access = await new Client(homeAt(flags.home)).access();
  printResult(flags, access, () => access.links);
}

export async function status(flags: CommonFlags): Promise<void> {
  const report = await new Client(homeAt(flags.home)).status(flags.json ? undefined : LISTED_REQUESTS);
  const unlisted = report.requestCount - report.requests.length;
  printResult(flags, report, () => [
    `Node     ${report.name} (${report.node})${report.gateway ? ", a gateway" : ""}`,
    `Fleet    ${report.fleet}`,
    `Policy   ${report.policy}, in driftcache ${report.release}`,
    `Stored   ${formatSize(report.storedBytes)} of ${formatSize(report.quotaBytes ?? Infinity)}`,
    `Items    ${report.items} in the catalogue`,
    ...report.radios.map(({ medium, state, summary }) => `Radio    ${medium}: ${state}, ${summary}`),
    ...report.links.map(
      ({ name, peer, bytesSent, bytesReceived }) =>
        `Link     ${name ?? peer}: ${formatSize(bytesSent)} sent, ${formatSize(bytesReceived)} received`,
    ),
    ...report.requests.map(
      (request) => `Request  ${percent(request.fraction)} ${request.name ?? request.target} ${waitingFor(request)}`,
    ),
    ...(unlisted > 0 ? [`Request  and ${unlisted} more; see --json`] : []),
    ...report.sources.map(
      ({ from, secondsSinceChecked: seconds, published }) =>
        `Watch    ${from}: ${seconds === null ? "not checked yet" : `checked ${ago(seconds)}`}, ${published} published`,
    ),
    ...report.warnings.map((warning) => `Warning  ${warning}`),
  ]);
}

export async function peers(flags: CommonFlags): Promise<void> {
  const result = await new Client(homeAt(flags.home)).peers();
  const header = [
    "NODE",
    "SEEN",
    "CONTACTS",
    "A DAY",
    "CAPACITY",
    "COMMUNITY",
    "CENTRALITY",
    "BOUND",
    "CACHES",
    "NAME",
  ];
  printResult(flags, result, () =>
    result.peers.length === 0 ? ["No peer has been met yet."] : table(header, result.peers.map(peerRow)),
  );
}

function peerRow(peer: PeerReport): string[] {
  const lastSeen = peer.secondsSinceSeen === null ? "never" : `${formatDuration(peer.secondsSinceSeen)} ago`;
  return [
    peer.node,
    peer.inRange ? "in range" : lastSeen,
    String(peer.contacts),
    // A node's first minutes are not scaled up to a day.
    Math.min(peer.contacts, peer.contactsPerSecond * 86_400).toFixed(1),
    peer.meanBytesPerContact > 0 ? formatSize(peer.meanBytesPerContact) : "-",
    peer.revoked ? "revoked" : peer.inCommunity ? "yes" : "no",
    peer.centrality?.toFixed(2) ?? "-",
    peer.boundBytes === null ? "-" : formatSize(peer.boundBytes),
    String(peer.cachedItems ?? "-"),
    peer.name ?? "-",
  ];
}
