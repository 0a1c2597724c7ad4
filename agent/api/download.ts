// An item's bytes over HTTP, with the conditions and ranges of RFC 9110.
import type { IncomingHttpHeaders } from "node:http";
import { pipeline } from "node:stream/promises";
import { setImmediate } from "node:timers/promises";
import type { Manifest } from "../../protocol/content/manifest.ts";
import { readItem } from "../items.ts";
import { ApiError, targetOf, unknownItem, type Call } from "./call.ts";
import { itemSummary, versionsNamedBy } from "./item-reports.ts";

/** Whatever a publisher puts in an item, a browser saves it and never runs it. */
const INERT = {
  "content-type": "application/octet-stream",
  "content-security-policy": "sandbox; default-src 'none'",
  "x-content-type-options": "nosniff",
};

/** A name means its newest version that is whole here. */
export async function download(call: Call): Promise<void> {
  const { daemon, request, response } = call;
  const { agent, readers } = daemon;
  const target = targetOf(call);
  const versions = agent.act((node) => versionsNamedBy(node, target));
  if (versions.length === 0) throw unknownItem(target);
  const item = versions.find((each) => each.size === 0 || agent.node.shelves.of(each).some(({ isWhole }) => isWhole));
  if (!item) throw new ApiError("not-whole", "the item is not whole here; request it, and wait until it is");

  const etag = `"${item.id}"`;
  const validators = {
    etag,
    "cache-control": "private, no-cache",
    "driftcache-version": item.version,
    "driftcache-age": Math.floor(agent.node.catalogue.ageOf(item)),
  };
  const known = request.headers["if-none-match"]?.split(",").map((tag) => tag.trim().replace(/^W\//, ""));
  if (known?.includes(etag) || known?.includes("*")) return void response.writeHead(304, validators).end();

  const range = request.method === "GET" ? rangeOf(request.headers, etag, item.size) : undefined;
  if (range && range.start >= range.end) {
    response.setHeader("content-range", `bytes */${item.size}`);
    throw new ApiError("bad-range", `the item has ${item.size} bytes; ask for a range within them`);
  }
  const { start, end } = range ?? { start: 0, end: item.size };
  const chunks = readItem(agent, item, start, request.method === "HEAD" ? start : end);
  await readers.during(item, async () => {
    // Before the status is sent, so that a failure can still be told.
    const first = chunks.next();
    response.writeHead(range ? 206 : 200, {
      ...INERT,
      ...validators,
      ...(range && { "content-range": `bytes ${start}-${end - 1}/${item.size}` }),
      "accept-ranges": "bytes",
      "content-length": end - start,
      "content-disposition": dispositionOf(item),
    });
    await pipeline(async function* () {
      for (let next = first; !next.done; next = chunks.next()) {
        yield next.value;
        // The radio must not wait for a whole item.
        await setImmediate();
      }
    }, response);
  });
  if (request.method === "GET" && end === item.size) daemon.feed.emit({ kind: "downloaded", item: itemSummary(item) });
}

/** Several ranges, or one that is malformed or for another version, get the whole item. `end` is exclusive. */
function rangeOf(headers: IncomingHttpHeaders, etag: string, size: number): { start: number; end: number } | undefined {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/i.exec(headers.range?.trim() ?? "") ?? [];
  if ((headers["if-range"] ?? etag) !== etag || !(first || last)) return undefined;
  if (!first) return size === 0 ? undefined : { start: Math.max(0, size - Number(last)), end: size };
  if (last && Number(last) < Number(first)) return undefined;
  return { start: Number(first), end: last ? Math.min(size, Number(last) + 1) : size };
}

/** The last part of the name, as RFC 6266 has it. */
function dispositionOf({ name, id }: Manifest): string {
  const last = name.split(/[/\\]/).at(-1)!;
  const file = last.replace(/[\p{Cc}\p{Bidi_Control}]/gu, "_").replace(/^\.+/, "") || id;
  const encoded = encodeURIComponent(file).replace(/['()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`);
  return `attachment; filename="${file.replace(/[^\w .+-]/g, "_")}"; filename*=UTF-8''${encoded}`;
}
