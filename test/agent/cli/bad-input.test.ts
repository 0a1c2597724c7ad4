import { existsSync, readFileSync, statSync, truncateSync } from "node:fs";
import { expect, it } from "vitest";
import { json, run } from "../../support/cli.ts";
import { scratch } from "../../support/scratch.ts";

const TRACE = "1 2 0 10\n2 3 50000 50010\n";

// In the arguments, HOME is a node with no daemon, and other capitals are files in a scratch folder.
it.each([
  ["trace info MISSING", 2, /MISSING: there is no such file; check the path/],
  ["trace info BROKEN", 2, /BROKEN, line 3: /],
  ["replay TRACE --policy dac,best", 2, /unknown policy "best"; choose from .*dac, naive-cache-nc/],
  ["replay TRACE --preset infocom", 2, /unknown preset "infocom"; choose from dac-infocom06, dac-reality/],
  ["replay TRACE --preset dac-infocom06", 2, /--nodes all/],
  ["replay TRACE --set dedline=1h", 2, /unknown key dedline; the keys there are .*deadline/],
  ["replay TRACE --set deadline=2d --seeds 2 --jobs 2", 2, /leaves no time for requests .* --set deadline=/],
  ["replay TRACE --scenario BLANK", 2, /BLANK: it sets nothing; add some keys/],
  ["replay TRACE --seeds many", 2, /--seeds .* Give a whole number above 0/],
  ["air TRACE --sockets AIR --rate fast", 2, /"fast" is not a size; write it like/],
  ["run --home HOME --policy best", 2, /unknown policy "best"; choose from/],
  ["run --home HOME --hci 999", 1, /adapter|Bluetooth/],
  ["run --home EMPTY", 2, /holds no node; make one with driftcache init/],
  ["status --home HOME", 1, /no daemon is running in .*HOME; start one with driftcache run/],
  ["status --home EMPTY", 1, /no daemon is running/],
  ["publish TRACE --home HOME", 1, /no daemon is running/],
  ["publish MISSING --home HOME", 2, /MISSING does not exist; check the path/],
  ["publish HUGE --home HOME", 2, /1073741825 bytes and the limit is 1 GiB/],
  ["publish TRACE --utility soon", 2, /"soon" is no utility; write step:6h/],
  ["get item --follow -o -", 2, /--follow replaces a file/],
  ["get item -o MISSING/file --home HOME", 2, /cannot write in the folder .*MISSING \(it does not exist\)/],
  ["init --home EMPTY --join dc1_abc", 2, /the token is mistyped or cut short/],
  ["init --home EMPTY --join dc2_abc", 2, /the token is from a newer driftcache; upgrade/],
  ["stauts", 2, /unknown command 'stauts' \(Did you mean status\?\)/],
])("%s exits %i with one line", async (line, exitCode, message) => {
  const { path, write } = scratch();
  write("TRACE", TRACE);
  write("BLANK", "");
  write("BROKEN", `${TRACE}2 3 soon 9\n`);
  truncateSync(write("HUGE", ""), 2 ** 30 + 1);
  if (line.includes("HOME")) await json("init", "--home", path("HOME"));
  const { code, stdout, stderr } = await run(
    line.split(" ").map((word) => (/^[A-Z]{3}/.test(word) ? path(word) : word)),
  );
  expect(stderr).toMatch(message);
  expect(stderr).toMatch(/^driftcache: [^\n]+\n$/);
  expect({ code, stdout }).toEqual({ code: exitCode, stdout: "" });
  expect(existsSync(path("EMPTY"))).toBe(false);
});

it("gives an error as one JSON object too", async () => {
  const { code, stdout } = await run(["status", "--json"]);
  expect([code, JSON.parse(stdout)]).toEqual([1, { error: expect.stringContaining("no daemon") }]);
});

it("never replaces a node, and keeps its keys from other users", async () => {
  const { path } = scratch();
  await json("init", "--home", path("home"));
  const identity = readFileSync(path("home", "identity.json"), "utf8");
  const { code, stderr } = await run(["init"], { env: { DRIFTCACHE_HOME: path("home") } });
  expect([code, stderr]).toEqual([2, expect.stringContaining("already holds a node")]);
  expect(readFileSync(path("home", "identity.json"), "utf8")).toBe(identity);
  expect(statSync(path("home", "identity.json")).mode & 0o777).toBe(0o600);
});

it("joins with a token from standard input, wrapped or not", async () => {
  const { path } = scratch();
  const founder = await json("init", "--home", path("a"));
  const { token } = await json("invite", "--home", path("a"));
  const input = `${token.slice(0, 20)}\r\n${token.slice(20)}\n`;
  const joined = JSON.parse((await run(["init", "--join", "-", "--home", path("b"), "--json"], { input })).stdout);
  expect(joined.fleet).toBe(founder.fleet);
  expect(joined.node).not.toBe(founder.node);
  expect((await run(["invite", "--publisher", "--home", path("b")])).code).toBe(2);
});

it("describes a trace", async () => {
  const trace = scratch().write("trace", `${TRACE}2 1 5 20\n3 3 7 8\n`);
  expect(await json("trace", "info", trace)).toMatchObject({
    format: "intervals",
    nodes: 3,
    contacts: 2,
    start: 0,
    end: 50_010,
    skippedRows: 1,
  });
});
