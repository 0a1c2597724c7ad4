import { setTimeout } from "node:timers/promises";
import { expect, it } from "vitest";
import { NoDaemonError } from "../../agent/api/client.ts";
import { seededRandom } from "../../agent/random.ts";
import { integerBelow, shuffledIndexes, uniform } from "../../protocol/random.ts";
import { until } from "../support/cli.ts";
import { contentOf } from "../support/seeded.ts";
import { site } from "./site.ts";

const KILLS = 50;

it(`${KILLS} kills at random moments lose nothing that was acknowledged, and every request completes`, async () => {
  const random = seededRandom("kills");
  const { sender, receiver, path } = await site(["sender", "receiver"]);
  /** Sizes by name, whether or not the publish was acknowledged. */
  const attempted = new Map();
  const published = [];
  const requested = new Set();
  const reported = new Map();

  // A moment is a share of what the same work took last time, so that kills land inside it on any machine.
  const tookMs = {};
  const timed = async (work, promise) => {
    const startedAt = performance.now();
    await promise;
    tookMs[work] = performance.now() - startedAt;
  };
  const killDuring = async (station, work, promise) => {
    const refusal = promise.then(
      () => undefined,
      (error) => (error instanceof NoDaemonError ? undefined : error),
    );
    await setTimeout(uniform(random) * 1.25 * tookMs[work]);
    expect(await station.kill(), "it was running until it was killed").toMatchObject({ code: null });
    expect(await refusal).toBeUndefined();
  };

  const publish = async () => {
    const [name, size] = [`item ${attempted.size}`, 50_000 + integerBelow(random, 300_000)];
    attempted.set(name, size);
    published.push(await sender.publish(name, size));
  };
  const request = async () => {
    const name = published.find(({ name }) => !requested.has(name)).name;
    await receiver.client.request(name);
    requested.add(name);
  };
  const haveSomethingToRequest = async () => {
    if (published.length === requested.size) await timed("publish", publish());
  };
  /** Checks the requests against all that was said of them, and returns how much is still to come. */
  const outstanding = async () => {
    const { requests } = await receiver.client.status();
    expect(requests.map(({ target }) => target)).toEqual(expect.arrayContaining([...requested]));
    for (const { target, fraction } of requests) {
      expect(fraction, `the fraction of ${target}`).toBeGreaterThanOrEqual(reported.get(target) ?? 0);
      reported.set(target, fraction);
    }
    return [...requested].reduce((sum, name) => sum + 1 - reported.get(name), 0);
  };

  const duringStart = async (station) => {
    await station.stop();
    station.spawn();
    await killDuring(station, "start", Promise.resolve());
  };
  const duringPublish = (station) => killDuring(station, "publish", publish());
  const duringGet = async (station) => {
    await haveSomethingToRequest();
    await killDuring(station, "get", request());
  };
  const duringTransfer = async (station) => {
    await haveSomethingToRequest();
    await timed("get", request());
    const before = await outstanding();
    await until(async () => before === 0 || (await outstanding()) < before);
    await setTimeout(uniform(random) * 300);
    await outstanding();
    await station.kill();
  };
  const moments = [
    [sender, duringStart],
    [receiver, duringStart],
    [sender, duringPublish],
    [receiver, duringGet],
    [sender, duringTransfer],
    [receiver, duringTransfer],
  ];

  await timed("start", Promise.all([sender.start(), receiver.start()]));
  await haveSomethingToRequest();
  await timed("get", request());
  for (const turn of shuffledIndexes(random, KILLS)) {
    const [station, kill] = moments[turn % moments.length];
    await kill(station);
    await timed("start", station.start());
    await outstanding();
    const whole = (await sender.items()).filter(({ fraction }) => fraction === 1).map(({ id }) => id);
    expect(whole).toEqual(expect.arrayContaining(published.map(({ id }) => id)));
    expect(await station.warnings(), "a kill is not damage").toEqual([]);
  }

  // A publish that was cut short may have gone through, but then it must be whole.
  const items = (await sender.items()).map((item) => ({
    ...item,
    content: contentOf(attempted.get(item.name), item.name),
  }));
  await until(async () => (await outstanding()) === 0);
  for (const item of items) await receiver.fetch(item);
  await receiver.save(items.at(-1), path("copy"));
});
