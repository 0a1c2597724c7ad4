import { spawnSync } from "node:child_process";
import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { describe, expect, it } from "vitest";
import { OPERATIONS } from "../../../agent/api/http/openapi.ts";
import { SCHEMAS } from "../../../agent/api/http/schemas.ts";
import { ROUTES } from "../../../agent/api/routes.ts";
import { connect } from "../../../agent/library/index.ts";
import { until } from "../../support/cli.ts";
import { contentOf } from "../../support/seeded.ts";
import { daemon, daemonIn, peerOf, send } from "./nodes.ts";

const NAME = '<script>alert(1)</script>/../é "x"\r\n.html';
const TARGET = `target=${encodeURIComponent(NAME)}`;

describe("the guard", () => {
  const EVERY_ROUTE = [...Object.keys(OPERATIONS), "GET /", "GET /main.js", "GET /absent", "OPTIONS /v1/items"];

  it.each([
    ["no token", 401, () => ({})],
    ["a wrong token", 401, ({ token }) => ({ authorization: `Bearer ${token.slice(1)}` })],
    ["a foreign Host", 403, ({ token }) => ({ authorization: `Bearer ${token}`, host: "other.example" })],
    [
      "a Host that only starts as ours",
      403,
      ({ token }) => ({ authorization: `Bearer ${token}`, host: "localhost.example" }),
    ],
    ["a foreign Origin", 403, ({ token }) => ({ authorization: `Bearer ${token}`, origin: "http://other.example" })],
    [
      "the Origin of another port",
      403,
      ({ token }) => ({ authorization: `Bearer ${token}`, origin: "http://127.0.0.1:1" }),
    ],
    ["a sandbox's Origin", 403, ({ token }) => ({ authorization: `Bearer ${token}`, origin: "null" })],
  ])("gives %s nothing, on any route", async (_, status, headersOf) => {
    const node = await daemon({ http: 0 });
    await node.publish("item", "content");
    for (const route of EVERY_ROUTE) {
      const answer = await send(node.url, `${route}?target=item&name=other`, { headers: headersOf(node) });
      expect([route, answer.status, Object.keys(answer.json)]).toEqual([
        route,
        status,
        route.startsWith("HEAD") ? [] : ["error", "code"],
      ]);
      expect(Object.keys(answer.headers).join()).not.toMatch(/etag|cookie|access-control|driftcache/);
    }
    expect((await node.items()).items).toMatchObject([{ name: "item", version: 1, keeping: ["published"] }]);
  });

  it("lets a cookie or the read token read, and change nothing", async () => {
    const { url, token, readToken } = await daemon({ http: 0 });
    const [cookie] = (await send(url, `GET /?token=${token}`)).headers["set-cookie"];
    expect(cookie).toMatch(/; HttpOnly; SameSite=Strict$/);
    expect(cookie).not.toContain(token);
    for (const headers of [{ cookie: `a=b; ${cookie.split(";")[0]}` }, { authorization: `Bearer ${readToken}` }]) {
      expect((await send(url, "GET /v1/status", { headers })).status).toBe(200);
      expect((await send(url, "POST /v1/pins?target=x", { headers })).status).toBe(403);
    }
    expect((await send(url, `GET /v1/status?token=${token}`)).status).toBe(401);
  });

  it("binds to loopback, keeps its token private and through restarts, and leaves decrees to the socket", async () => {
    const node = await daemon({ http: 0, "http-hosts": "pi.example" });
    expect(node.links).toEqual([expect.stringMatching(/^http:\/\/127\.0\.0\.1:\d+\/\?token=\w{32}$/)]);
    expect(statSync(join(node.home, "http-token")).mode & 0o777).toBe(0o600);
    for (const host of ["localhost:9", "PI.example"])
      expect((await node.http("GET /v1/status", { headers: { host } })).status).toBe(200);
    for (const route of ["POST /v1/withdrawals", "POST /v1/revocations", "GET /v1/access", "GET /../http-token"])
      expect((await node.http(route)).json.code).toBe("no-route");
    await expect(daemon({ http: Number(new URL(node.url).port) })).rejects.toThrow("the port is in use");
    await node.stop();
    expect((await daemonIn(node.home, { http: 0 })).token).toBe(node.token);
  });

  it.each([70_000, -1, "localhost", "80.5", true])("refuses http = %j", (http) =>
    expect(daemon({ http })).rejects.toThrow("http: expected a port"),
  );
});

describe("content", () => {
  const content = Buffer.from(contentOf(200_000));
  async function published() {
    const node = await daemon({ http: 0 });
    const body = [content.subarray(0, 7), content.subarray(7)];
    const { json } = await node.http(`POST /v1/items?name=${encodeURIComponent(NAME)}`, { body });
    return { ...node, item: json, download: (headers) => node.http(`GET /v1/content?${TARGET}`, { headers }) };
  }

  it("comes back by name or id, in a form that no browser runs", async () => {
    const { http, item, download } = await published();
    const { bytes, headers } = await download();
    expect(bytes.equals(content)).toBe(true);
    expect(headers).toMatchObject({
      etag: `"${item.id}"`,
      "content-type": "application/octet-stream",
      "content-disposition": `attachment; filename="_ _x___.html"; filename*=UTF-8''%C3%A9%20%22x%22__.html`,
      "content-security-policy": "sandbox; default-src 'none'",
      "x-content-type-options": "nosniff",
    });
    const head = await http(`HEAD /v1/content?target=${item.id}`);
    expect([head.headers["content-length"], head.bytes.length]).toEqual(["200000", 0]);
  });

  it("honours ranges and conditions", async () => {
    const { http, item, download } = await published();
    for (const [range, start, end] of [
      ["0-0", 0, 1],
      ["65535-65536", 65_535, 65_537],
      ["65536-", 65_536, 200_000],
      ["-10", 199_990, 200_000],
      ["-999999", 0, 200_000],
      ["199999-999999", 199_999, 200_000],
    ]) {
      const { status, headers, bytes } = await download({ range: `bytes=${range}`, "if-range": `"${item.id}"` });
      expect([status, headers["content-range"]]).toEqual([206, `bytes ${start}-${end - 1}/200000`]);
      expect(bytes.equals(content.subarray(start, end))).toBe(true);
    }
    for (const range of ["bytes=5-1", "bytes=0-1,5-6", "lines=1-2"])
      expect((await download({ range })).status).toBe(200);
    for (const range of ["bytes=200000-", "bytes=-0"])
      expect(await download({ range })).toMatchObject({ status: 416, headers: { "content-range": "bytes */200000" } });
    expect((await download({ "if-none-match": `"x", W/"${item.id}"` })).status).toBe(304);

    await http(`POST /v1/items?name=${encodeURIComponent(NAME)}`, { body: "newer" });
    const resumed = await download({ range: "bytes=2-", "if-range": `"${item.id}"`, "if-none-match": `"${item.id}"` });
    expect([resumed.status, String(resumed.bytes), resumed.headers["driftcache-version"]]).toEqual([200, "newer", "2"]);
  });

  it.each(["publisher", "follower"])("outlasts a newer version on the %s, and is then freed", async (role) => {
    // A policy that does not leave the old version in the cache by chance.
    const publisher = await daemon({ policy: "no-cache-nc" });
    const node = role === "publisher" ? publisher : await peerOf(publisher, { policy: "no-cache-nc" });
    const large = Buffer.from(contentOf(2_000_000));
    const reaches = (version) =>
      until(async () => (await node.items()).items.some((item) => item.version === version && item.fraction === 1));
    await publisher.publish("item", large);
    if (role === "follower") await node.client.request("item", true);
    await reaches(1);
    const unread = await node.read("item");
    await publisher.publish("item", "newer");
    await reaches(2);
    expect((await node.why("item")).items[1].reason).toBe("Kept until a download of it ends.");
    expect((await buffer(unread)).equals(large)).toBe(true);
    await until(async () => (await node.status()).storedBytes === 256);
  });
});

it.each([
  ["GET /v1/content?target=absent", 404, /no item has the name or id "absent"/],
  ["GET /v1/content", 400, /target is missing/],
  ["GET /v1/items?limit=-1", 400, /give a whole number/],
  ["POST /v1/requests?target=x&follow=yes", 400, /give true or false/],
  ["POST /v1/items?name=", 400, /name is empty/],
  ["POST /v1/items?name=x&utility=soon", 400, /is no utility/],
  ["POST /v1/items?name=x&size=1073741825", 400, /limit is 1 GiB/],
  ["POST /v1/items?name=x&size=5", 400, /not the 5 bytes announced/],
  ["DELETE /v1/pins?target=x", 404, /not pinned/],
  ["DELETE /v1/requests?target=x", 404, /not requested/],
  ["DELETE /v1/items?target=x", 404, /no item is called/],
  ["PUT /v1/items", 405, /takes GET or POST or DELETE/],
])("%s is answered %i", async (route, status, message) => {
  const node = await daemon({ http: 0 });
  expect(await node.http(route)).toMatchObject({ status, json: { error: expect.stringMatching(message) } });
  expect((await node.status()).storedBytes).toBe(0);
});

/** An item that has gone from a gateway to a node that asked for it. */
async function delivery() {
  const gateway = await daemon({ http: 0, policy: "dac" });
  const user = await peerOf(gateway, { http: 0, policy: "dac" });
  const events = await connect(user).events();
  await user.request(NAME);
  await gateway.publish(NAME, contentOf(65_536));
  const seen = [];
  for await (const event of events) if (seen.push(event) && event.kind === "completed") break;
  return { gateway, user, seen };
}

it("answers as its OpenAPI description says", async () => {
  const { gateway, user, seen } = await delivery();
  const kinds = seen.map((event) => SCHEMAS.Event.parse(event).kind);
  expect(kinds).toEqual(expect.arrayContaining(["requested", "itemAdded", "progress", "completed"]));

  const description = (await user.http("GET /v1/openapi.json")).json;
  const described = Object.entries(description.paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => `${method.toUpperCase()} ${path}`),
  );
  expect(described).toEqual(expect.arrayContaining(Object.keys(ROUTES)));
  for (const [, name] of JSON.stringify(description).matchAll(/"\$ref":"#\/components\/schemas\/(\w+)"/g))
    expect(description.components.schemas).toHaveProperty(name);
  const manual = readFileSync(new URL("../../../docs/api.md", import.meta.url), "utf8");
  for (const route of described) expect(manual).toContain(route);

  for (const route of described.filter((each) => each !== "GET /v1/events")) {
    const node = route === "POST /v1/items" ? gateway : user;
    if (route === "GET /v1/why" || route.endsWith("content")) await user.get(NAME);
    const { status, json } = await node.http(`${route}?${TARGET}&name=other`);
    expect([route, status]).toEqual([route, 200]);
    const { gives } = OPERATIONS[route];
    expect(SCHEMAS[gives]?.safeParse(json).error).toBeUndefined();
  }
});

describe("metrics", () => {
  async function scrape(node) {
    const lines = String((await node.http("GET /metrics")).bytes).matchAll(/^driftcache_(.+) (\S+)$/gm);
    return Object.fromEntries([...lines].map(([, series, value]) => [series, Number(value)]));
  }

  it("count a delivery", async () => {
    const { gateway, user } = await delivery();
    await user.request(NAME);
    await user.remove(NAME);
    expect(await scrape(user)).toMatchObject({
      contacts_total: 1,
      'received_packets_total{outcome="innovative"}': 32,
      'requests_total{result="miss"}': 1,
      'requests_total{result="hit"}': 1,
      request_delay_seconds_count: 2,
      'removed_packets_total{reason="removed"}': 32,
      'radio_up{medium="lan"}': 1,
      radio_resets_total: 0,
    });
    await user.stop();
    await until(async () => (await gateway.status()).links.length === 0);
    const sent = await scrape(gateway);
    expect(sent['sent_bytes_total{kind="data"}']).toBeGreaterThan(65_536);
    expect(sent['sent_bytes_total{kind="control"}']).toBeGreaterThan(100);
    expect(sent['sent_bytes_total{kind="control"}']).toBeLessThan(10_000);
    expect(sent['stored_bytes{role="kept"}']).toBe(65_536);
  });

  it.skipIf(spawnSync("promtool", ["--version"]).error)("pass promtool check metrics", async () => {
    const { gateway } = await delivery();
    const odd = await peerOf(gateway, { http: 0, quota: "unlimited" }, 'a "name"\n\\');
    for (const node of [gateway, odd]) {
      const input = (await node.http("GET /metrics")).bytes;
      const { status, stdout, stderr } = spawnSync("promtool", ["check", "metrics"], { input, encoding: "utf8" });
      expect([status, stdout + stderr]).toEqual([0, ""]);
    }
  });
});
