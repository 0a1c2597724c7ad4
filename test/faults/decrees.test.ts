import { expect, it } from "vitest";
import { run, until } from "../support/cli.ts";
import { site } from "./site.ts";

it("withdraw takes an item off another node for good, and only the founder may do it", async () => {
  const { founder, member } = await site(["founder", "member"]);
  await Promise.all([founder.start(), member.start()]);
  await member.fetch(await founder.publish("map", 50_000));
  expect(await run(["withdraw", "map", "--home", member.home])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("only the founder"),
  });

  expect(await founder.command("withdraw", "map")).toEqual({ name: "map", version: 1 });
  await until(async () => (await member.names()).length === 0);
  await Promise.all([founder.kill(), member.kill()]);
  await Promise.all([founder.start(), member.start()]);
  for (const station of [founder, member]) {
    expect(await station.client.status()).toMatchObject({ items: 0, storedBytes: 0 });
  }

  const next = await founder.publish("map", 20_000);
  expect(next.version).toBe(2);
  await member.fetch(next);
});

it("revoke withdraws what a node published and shuts it out, across a restart too", async () => {
  const { founder, publisher } = await site(["founder", "publisher"], { members: [] });
  const invitation = await founder.command("invite", "--publisher");
  const { node } = await publisher.command("init", "--join", invitation.token);
  await Promise.all([founder.start(), publisher.start()]);
  await founder.fetch(await publisher.publish("rumour", 20_000));

  const mistyped = `${node.slice(0, -1)}${node.endsWith("0") ? "1" : "0"}`;
  expect(await founder.command("revoke", mistyped)).toEqual({
    revoked: [mistyped],
    withdrawnItems: 0,
    known: false,
    revokedBefore: false,
  });
  expect(await founder.command("revoke", node)).toEqual({
    revoked: [node, invitation.publisher],
    withdrawnItems: 1,
    known: true,
    revokedBefore: false,
  });
  expect(await founder.command("revoke", invitation.publisher)).toMatchObject({ revokedBefore: true });
  await founder.kill();
  await publisher.client.request("news");
  await founder.start();
  await founder.publish("news", 20_000);
  const refusals = () => founder.daemon.output.stderr.split("the founder has revoked the peer").length;
  const before = refusals();
  await until(() => refusals() > before);

  expect(await founder.names()).toEqual(["news"]);
  expect(await founder.peers()).toMatchObject([{ node, revoked: true }]);
  expect(await publisher.client.progress("news")).toMatchObject({ state: "unheard" });
});

it("after rekey, what was stored before still travels, and a node with the old secret hears nothing", async () => {
  const { founder, member, left } = await site(["founder", "member", "left"]);
  await founder.start();
  const item = await founder.publish("from before", 100_000);
  const { node, fleet } = await founder.client.status();
  await founder.stop();

  expect(await run(["rekey", "--home", member.home])).toMatchObject({ code: 2 });
  expect(await founder.command("rekey")).toEqual({ node, fleet });
  const { token } = await founder.command("invite");
  expect(await member.command("rekey", "--join", token)).toMatchObject({ fleet });
  await Promise.all([founder, member, left].map((station) => station.start()));
  await left.client.request(item.name);
  await member.fetch(item);
  expect([await left.names(), await left.peers()]).toEqual([[], []]);

  await left.command("rekey", "--join", token);
  await left.stop();
  await left.start();
  await left.fetch(item);
});
