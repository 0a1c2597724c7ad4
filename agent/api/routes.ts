// What the control socket and the HTTP port both answer. http/openapi.ts describes each.
import { setImmediate } from "node:timers/promises";
import { cancel, follow, pin, remove, unpin, wantsOf } from "../../protocol/content/keeping.ts";
import { canonicalName } from "../../protocol/content/manifest.ts";
import { parseUtility } from "../../protocol/content/utility.ts";
import type { Want } from "../../protocol/content/wants.ts";
import type { Node } from "../../protocol/node.ts";
import { announce, requestItem } from "../items.ts";
import { withSpooled } from "../sources/spool.ts";
import { ApiError, countOf, flagOf, targetOf, textOf, unknownItem, type Call, type Routes } from "./call.ts";
import { publish, roomBytes, type Content } from "./daemon.ts";
import { download } from "./download.ts";
import { itemReport, itemSummary, requestReport, sortedItems, whyReport } from "./item-reports.ts";
import { isForReader } from "./readers.ts";
import { peerReports, standingIn, statusReport } from "./reports.ts";
import type { ItemList, ItemReport, ItemSummary, RequestReport } from "./types.ts";

/** A policy may take a while to explain an item, and the radio must not wait for the whole catalogue. */
const ITEMS_AT_ONCE = 200;

export const ROUTES: Routes = {
  "GET /v1/status": (call) => {
    const { agent, identity, policy, sources } = call.daemon;
    const watched = sources.map((source) => source.report());
    return report(call, () => statusReport(agent, identity.fleet, policy, watched, countOf(call, "limit")));
  },
  "GET /v1/peers": (call) =>
    report(call, (node) => {
      node.cit.assessIfDue();
      return { peers: peerReports(node), own: standingIn(node.cit.own, node.cit) };
    }),
  "GET /v1/events": ({ daemon, response }) => daemon.feed.stream(response),

  "GET /v1/items": listItems,
  "POST /v1/items": upload,
  "DELETE /v1/items": (call) => release(call, (node, target) => ({ freedBytes: remove(node, target) })),
  "GET /v1/why": (call) =>
    report(call, (node) => {
      const why = whyReport(node, targetOf(call));
      if (why.items.length === 0 && !why.request) throw unknownItem(why.target);
      return why;
    }),
  "GET /v1/content": download,
  "HEAD /v1/content": download,

  "GET /v1/requests": (call) =>
    report(call, (node) => {
      const want = node.wants.get(targetOf(call));
      if (!want || isForReader(want)) throw new ApiError("not-found", "that name or id is not requested here");
      return requestReport(node, want);
    }),
  "POST /v1/requests": (call) => {
    const { agent } = call.daemon;
    const follows = flagOf(call, "follow");
    return ask(call, (target) =>
      follows ? announce(agent, (node) => follow(node, target)) : requestItem(agent, target),
    );
  },
  "DELETE /v1/requests": (call) => release(call, (node, target) => ({ ended: targetsOf(cancel(node, target)) })),
  "POST /v1/collected": (call) => release(call, collect, false),

  "POST /v1/pins": (call) => ask(call, (target) => announce(call.daemon.agent, (node) => pin(node, target))),
  "DELETE /v1/pins": (call) => release(call, (node, target) => ({ ended: targetsOf(unpin(node, target)) })),
};

/** Answers once what it tells of is stored, so that a rank once reported survives a kill. */
async function report<T>({ daemon: { agent } }: Call, describe: (node: Node) => T): Promise<T> {
  const json = agent.act(describe);
  await agent.committer.settled();
  return json;
}

async function listItems(call: Call): Promise<ItemList> {
  const { agent } = call.daemon;
  const search = (call.query.get("search") ?? "").normalize("NFC").toLowerCase();
  const [isHereOnly, offset] = [flagOf(call, "here"), countOf(call, "offset") ?? 0];
  const matching = sortedItems(agent.node).filter(
    (item) =>
      (!isHereOnly || agent.node.shelves.of(item).length > 0) &&
      (search === "" || item.id === search || item.name.toLowerCase().includes(search)),
  );
  const page = matching.slice(offset, offset + (countOf(call, "limit") ?? Infinity));
  const items: ItemReport[] = [];
  for (let start = 0; start < page.length; start += ITEMS_AT_ONCE) {
    if (start > 0) await setImmediate();
    const known = page.slice(start, start + ITEMS_AT_ONCE).filter((item) => agent.node.catalogue.has(item));
    items.push(...agent.act((node) => known.map((item) => itemReport(node, item))));
  }
  return report(call, () => ({ items, total: matching.length }));
}

async function upload(call: Call): Promise<ItemSummary> {
  const { daemon, query, request } = call;
  const name = canonicalName(textOf(call, "name"));
  const utility = query.has("utility") ? parseUtility(query.get("utility")!) : undefined;
  daemon.agent.node.catalogue.assertPublishable(name);
  const store = async (content: Content): Promise<ItemSummary> => {
    const item = await publish(daemon, name, content, utility);
    await daemon.versions.saved();
    return itemSummary(item);
  };
  // A refusal must leave the stream open, or the reply could not be sent.
  const chunks = request.iterator({ destroyOnReturn: false });
  const size = countOf(call, "size") ?? Number(request.headers["content-length"]);
  if (!Number.isNaN(size)) return store({ size, chunks });
  return withSpooled(chunks, { folder: daemon.home.directory, roomBytes: roomBytes(daemon) }, (spool) =>
    store({ size: spool.size, chunks: spool.read() }),
  );
}

async function ask(call: Call, want: (target: string) => Promise<Want>): Promise<RequestReport> {
  const { agent, feed } = call.daemon;
  const target = targetOf(call);
  const before = agent.node.wants.get(target);
  const [wasOpen, wanting] = [before !== undefined && before.state !== "met", want(target)];
  // Before the write, during which a near peer may deliver a small item.
  const made = agent.node.wants.get(target);
  if (made && !wasOpen) feed.emit({ kind: "requested", target, complete: made.state === "met" });
  return requestReport(agent.node, await wanting);
}

/** It works on a full disk too, since it may be what makes room. */
async function release(call: Call, end: (node: Node, target: string) => object, isDurable = true): Promise<object> {
  const { agent, feed } = call.daemon;
  const target = targetOf(call);
  const before = targetsOf(wantsOf(agent.node, target));
  const result = agent.act((node) => end(node, target));
  for (const each of before) if (!agent.node.wants.get(each)) feed.emit({ kind: "released", target: each });
  await (isDurable && !agent.committer.failure ? agent.committer.commit(true) : agent.committer.settled());
  return { target, ...result };
}

/** No failure if there is nothing to end, since two programs may wait for one item. */
function collect(node: Node, target: string): { ended: string[] } {
  const wasWanted = node.wants.get(target) !== undefined;
  node.collect(target);
  return { ended: wasWanted && !node.wants.get(target) ? [target] : [] };
}

function targetsOf(wants: readonly Want[]): string[] {
  return wants.map(({ target }) => target);
}
