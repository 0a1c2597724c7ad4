import { chmodSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { run } from "../support/cli.ts";
import { filesIn, site } from "./site.ts";

const DEBUG = { flags: ["--log-level", "debug"] };

it("a node of another fleet gets no contact, no name and no data, while two members exchange", async () => {
  const { founder, member, stranger } = await site(["founder", "member", "stranger"], { members: ["member"] });
  const { node: strangerId } = await stranger.command("init");
  await Promise.all([founder, member, stranger].map((station) => station.start(DEBUG)));
  await stranger.publish("foreign", 1000);
  await stranger.client.request("guessed");
  const items = [await founder.publish("guessed", 100_000), await founder.publish("an unguessed name", 100_000)];
  for (const item of items) await member.fetch(item);

  expect(await stranger.names()).toEqual(["foreign"]);
  expect(await stranger.peers()).toEqual([]);
  expect(await stranger.client.progress("guessed")).toMatchObject({ state: "unheard", fraction: 0 });
  await stranger.stop();
  expect(stranger.daemon.output.stderr).not.toMatch(/peer in range|link opened/);
  const held = Buffer.concat([...filesIn(stranger.home).values()]);
  for (const secret of [items[1].name, ...items.map(({ content }) => content.subarray(0, 16))]) {
    expect(held.includes(secret)).toBe(false);
  }
  for (const station of [founder, member]) {
    expect(await station.names()).not.toContain("foreign");
    expect(await station.peers()).toHaveLength(1);
    expect(station.daemon.output.stderr).not.toContain(strangerId);
  }

  // The controller was in range all along: a member that uses it is served.
  const invited = await stranger.successor((await founder.command("invite")).token);
  await invited.start();
  await invited.fetch(items[0]);
});

it("no key or token reaches a debug log, a report or the store, and the key file has mode 0600", async () => {
  const { founder, publisher } = await site(["founder", "publisher"], { members: [] });
  const { token } = await founder.command("invite", "--publisher");
  const said = [await run(["init", "--join", token, "--home", publisher.home])];
  const mistyped = await run(["rekey", "--join", token.slice(0, -1), "--home", publisher.home]);
  expect(mistyped.code).toBe(2);
  said.push(mistyped);
  const keyFile = ({ home }) => join(home, "identity.json");
  expect(statSync(keyFile(founder)).mode & 0o777).toBe(0o600);
  chmodSync(keyFile(publisher), 0o644);

  await Promise.all([founder.start(DEBUG), publisher.start(DEBUG)]);
  await publisher.fetch(await founder.publish("down", 20_000));
  await founder.fetch(await publisher.publish("up", 20_000));
  await expect(publisher.client.withdraw("down")).rejects.toThrow("only the founder");
  const keys = [];
  for (const station of [founder, publisher]) {
    said.push(await station.client.status(), await station.peers(), await station.items());
    await station.stop();
    expect(station.daemon.output.stderr).toContain('"level":20');
    said.push(station.daemon.output);
    expect(statSync(keyFile(station)).mode & 0o777).toBe(0o600);
    const { nodeSeed, fleetSecret, licence } = JSON.parse(readFileSync(keyFile(station), "utf8"));
    keys.push(nodeSeed, fleetSecret, ...(licence ? [licence.seed] : []));
  }
  expect(keys).toHaveLength(5);

  // The start of a key, in each way that a logger might print it.
  const spellings = keys.flatMap((key) => {
    const start = Buffer.from(key, "base64url").subarray(0, 12);
    const encoded = ["hex", "base64", "base64url"].map((encoding) => start.toString(encoding));
    const numbered = JSON.stringify(new Uint8Array(start)).slice(1, -1);
    return [start, ...encoded, start.join(), numbered, JSON.stringify(numbered).slice(1, -1)];
  });
  const otherFiles = [founder, publisher].flatMap(({ home }) =>
    [...filesIn(home)].filter(([name]) => name !== "identity.json").map(([, bytes]) => bytes),
  );
  const everything = Buffer.concat([Buffer.from(JSON.stringify(said)), ...otherFiles]);
  expect([token.slice(0, 24), ...spellings].filter((spelling) => everything.includes(spelling))).toEqual([]);
});
