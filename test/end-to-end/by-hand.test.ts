import { existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { initFleet, json, run, start, startAir, startDaemon, until } from "../support/cli.ts";
import { scratch } from "../support/scratch.ts";
import { contentOf } from "../support/seeded.ts";

/** Two nodes of one fleet that stay in range. Their homes are too deep for a plain Unix socket path. */
async function pair(rate) {
  const folder = scratch();
  const [gateway, user] = ["gateway", "user"].map((name) => folder.path("deep".repeat(25), name));
  const air = await startAir(folder.write("trace.txt", "gateway user 0 9999\n"), folder.path("air"), "--rate", rate);
  await initFleet(gateway, user);
  const startGateway = () => startDaemon(gateway, folder.path("air", "gateway.sock"));
  const startUser = () => startDaemon(user, folder.path("air", "user.sock"));
  return { ...folder, air, gateway, user, startGateway, startUser };
}

it("a daemon killed in mid-transfer keeps its rank, and finishes after a restart", async () => {
  const { gateway, user, path, write, startGateway, startUser } = await pair("40kB");
  const content = contentOf(400_000);
  const [sender, receiver] = await Promise.all([startGateway(), startUser()]);
  const published = await json("publish", write("file", content), "--home", gateway);
  const waiting = start(["get", "file", "-o", path("copy"), "--wait", "10m", "--home", user, "--json"]);
  await waiting.says("% file ");
  const fraction = async () => (await json("ls", "--home", user)).items[0].fraction;
  const reached = await until(async () => (await fraction()) || undefined);
  await receiver.kill("SIGKILL");
  // With the sender gone too, whatever the receiver has now can only have come from its store.
  await sender.kill("SIGKILL");

  await startUser();
  expect(await fraction()).toBeGreaterThanOrEqual(reached);
  expect(await fraction()).toBeLessThan(1);
  expect(existsSync(path("copy"))).toBe(false);
  await startGateway();
  const { code, stdout } = await waiting.ended;
  expect([code, JSON.parse(stdout)]).toMatchObject([0, { ...published, complete: true }]);
  expect(readFileSync(path("copy")).equals(content)).toBe(true);
});

it("the commands work on running daemons", async () => {
  const { gateway, user, path, write, startGateway, startUser, air } = await pair("200kB");
  const [first, second] = await Promise.all([startGateway(), startUser()]);
  const name = "maps/../north \u001b[2J é";

  expect(await run(["get", name, "--wait", "0.2s", "--home", user])).toMatchObject({ code: 3 });
  expect(await json("get", name, "--home", user)).toMatchObject({ id: null, complete: false });
  expect(await json("publish", write("empty", ""), "--name", name, "--home", gateway)).toMatchObject({
    name,
    version: 1,
    size: 0,
  });
  await json("get", name, "-o", path("v1"), "--wait", "10m", "--home", user);
  expect(readFileSync(path("v1"))).toHaveLength(0);

  const { id } = await json("publish", write("text", "second"), "--name", name, "--home", gateway);
  expect(await run(["get", id, "-o", "-", "--wait", "10m", "--home", user])).toMatchObject({
    code: 0,
    stdout: "second",
  });
  expect((await json("ls", "--home", user)).items).toMatchObject([{ id, version: 2, size: 6, fraction: 1 }]);
  expect((await run(["ls", "--home", user])).stdout).toContain("maps/../north \\u001b[2J é");

  const status = await json("status", "--home", gateway);
  expect(status).toMatchObject({ storedBytes: 256, quotaBytes: 2e9, links: expect.any(Array), warnings: [] });
  // On a busy machine, adverts can be missed for long enough to end a contact.
  await expect
    .poll(async () => (await json("peers", "--home", user)).peers, { timeout: 60_000 })
    .toMatchObject([{ node: status.node, name: status.name, inRange: true }]);
  const [, contacts, aDay] = /(?:range|ago) +(\d+) +([\d.]+) /.exec((await run(["peers", "--home", user])).stdout);
  expect(Number(aDay)).toBe(Number(contacts));

  const refused = await run(["publish", write("large", contentOf(3e6)), "--home", user]);
  expect(refused).toMatchObject({ code: 2, stderr: expect.stringContaining("may not publish") });
  const twice = await run(["run", "--home", user, "--hci", path("air", "user.sock")]);
  expect(twice).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^driftcache: .* is in use by another daemon; stop that one.*\n$/),
  });
  expect((await json("ls", "--home", user)).items).toHaveLength(1);

  expect(await first.kill("SIGTERM")).toMatchObject({ code: 0 });
  expect(await air.kill("SIGINT")).toMatchObject({ code: 0 });
  expect(await second.ended).toMatchObject({ code: 1, stderr: expect.stringMatching(/\ndriftcache: [^\n]+\n$/) });
});

it("a publisher that has lost its store goes on from the version that it had reached", async () => {
  const { gateway, write, startGateway } = await pair("40kB");
  const publish = async () => (await json("publish", write("file", "text"), "--home", gateway)).version;
  const daemon = await startGateway();
  expect([await publish(), await publish()]).toEqual([1, 2]);
  await daemon.kill("SIGKILL");
  rmSync(join(gateway, "store"), { recursive: true });
  await startGateway();
  expect(await publish()).toBe(3);
});
