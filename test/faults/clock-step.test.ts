import { expect, it } from "vitest";
import { until } from "../support/cli.ts";
import { site } from "./site.ts";

const YEAR_MS = 365.25 * 86_400_000;
const NODE_OPTIONS = `--import ${new URL("shifted-date.mjs", import.meta.url).href}`;

it("wall-clock steps of years, each way, change nothing in running daemons or across a restart", async () => {
  const { sender, receiver, write } = await site(["sender", "receiver"], { rate: "100kB" });
  const setYears = (station, years) => write(station === sender ? "sender-years" : "receiver-years", String(years));
  const start = (station, years) => station.start({ env: { NODE_OPTIONS, YEARS_FILE: setYears(station, years) } });
  const step = (station, years) => {
    setYears(station, years);
    process.kill(Number(/\(process (\d+)\)/.exec(station.daemon.output.stderr)[1]), "SIGUSR2");
    return station.daemon.says(`out by ${years} years`);
  };
  const loggedYears = ({ daemon }) => {
    const [, time] = [...daemon.output.stderr.matchAll(/"time":(\d+)/g)].at(-1);
    return Math.round((Number(time) - Date.now()) / YEAR_MS);
  };
  const items = [];
  const expectNothingAged = async () => {
    const { requests, warnings } = await receiver.client.status();
    expect(requests.map(({ target }) => target).sort()).toEqual([...items.map(({ name }) => name), "not yet"]);
    expect(warnings).toEqual([]);
    for (const item of items) await receiver.expectToHold(item);
    for (const station of [sender, receiver]) {
      const [peer] = await station.peers();
      // Years of silence would have aged the peer out of the community.
      expect(peer.inCommunity).toBe(true);
      expect(peer.secondsSinceSeen).toBeGreaterThanOrEqual(0);
      expect(peer.secondsSinceSeen).toBeLessThan(86_400);
    }
  };

  await Promise.all([start(sender, 0), start(receiver, 0)]);
  await receiver.client.request("not yet");
  for (const years of [10, -20]) {
    const item = await sender.publish(`item ${items.length}`, 200_000);
    items.push(item);
    await receiver.client.request(item.name);
    const fraction = async () => (await receiver.client.progress(item.name)).fraction;
    const reached = await until(fraction);
    await Promise.all([step(receiver, years), step(sender, -years)]);
    expect(await fraction()).toBeGreaterThanOrEqual(reached);
    await until(async () => (await receiver.client.progress(item.name)).complete);
    await expectNothingAged();
  }

  await receiver.stop();
  expect(loggedYears(receiver), "the step reached the daemon").toBe(-20);
  await start(receiver, 30);
  await expectNothingAged();
  const awaited = await sender.publish("not yet", 10_000);
  await until(async () => (await receiver.client.progress(awaited.name)).complete);
  await receiver.expectToHold(awaited);
});
