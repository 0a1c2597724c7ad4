import { expect, it } from "vitest";
import { rateModel } from "../../../hardware/emulated/link-models.ts";
import { Fleet } from "../../support/fleet.ts";

const DEADLINE = 1000;
const options = { policy: "auto", nominal: true, model: rateModel(20_000, 1.5), set: [`deadline=${DEADLINE}s`] };
const isMet = (fleet, name) => fleet.node("requester").wants.get(name).state === "met";

async function letRequestsStand(fleet, deadlines, meanwhile = () => undefined) {
  for (let quarter = 0; quarter < 4 * deadlines; quarter++) {
    meanwhile();
    await fleet.meet("carrier", "requester", 10);
    await fleet.pass(DEADLINE / 4 - 11);
  }
}

it.each([1, 5])("ferries in free room, and spares a popular item, after %i deadlines", async (deadlines) => {
  const fleet = await Fleet.of("gateway carrier requester", { ...options, turnSeconds: 20 });
  await fleet.start("carrier", { settings: { quotaBytes: 150_000 } });
  await fleet.publish("gateway", "popular", 50_000);
  await fleet.meet("gateway", "carrier");
  const use = () => {
    for (let hit = 0; hit < 2; hit++) {
      fleet.request("carrier", "popular");
      fleet.collect("carrier", "popular");
    }
  };
  fleet.request("requester", "large");
  await letRequestsStand(fleet, deadlines, use);
  await fleet.publish("gateway", "large", 400_000);
  for (let trip = 0; trip < 5; trip++) {
    use();
    for (const peer of ["gateway", "requester"]) await fleet.meet("carrier", peer);
  }
  expect(isMet(fleet, "large")).toBe(true);
  expect(fleet.events("carrier", "removed").filter(({ item }) => item.name === "popular")).toEqual([]);
});

it.each([
  ["stay open", 1e6],
  ["close at once", 7.2],
])("meets two requests whose items were begun in the same room, over links that %s", async (_, seconds) => {
  const fleet = await Fleet.of("gateway carrier requester a b", options);
  await fleet.start("carrier", { settings: { quotaBytes: 120_000 } });
  const holders = ["a", "b"];
  for (const holder of holders) {
    await fleet.start(holder, { settings: { quotaBytes: 104_096 } });
    await fleet.publish(holder, holder, 100_000);
    fleet.request("requester", holder);
  }
  await letRequestsStand(fleet, 6);
  for (let deadline = 0; deadline < 3; deadline++) {
    if (deadline === 0 || seconds < DEADLINE)
      for (const holder of holders) fleet.bringTogether("carrier", holder, seconds);
    await fleet.pass(60);
    await letRequestsStand(fleet, 1);
  }
  expect(holders.map((name) => isMet(fleet, name))).toEqual([true, true]);
});
