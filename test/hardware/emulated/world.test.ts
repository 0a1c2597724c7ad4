import { expect, it } from "vitest";
import { rateModel, slotModel } from "../../../hardware/emulated/link-models.ts";
import { VirtualClock } from "../../../hardware/emulated/virtual-clock.ts";
import { World } from "../../../hardware/emulated/world.ts";

/** Both ends send 1,000 bytes of data at every turn. */
async function flood(model, seconds) {
  const clock = new VirtualClock();
  const world = new World(clock, model);
  const result = { arrivals: { a: [], b: [] }, capacityBytes: undefined };
  for (const node of ["a", "b"]) {
    await world.mediumFor(node).start({
      contactStarted() {},
      contactEnded: (_peer, capacityBytes) => (result.capacityBytes = capacityBytes),
      linkOpened(link) {
        link.requestTurn();
        return {
          frame: () => result.arrivals[node].push(clock.now()),
          turn() {
            link.send(new Uint8Array(16), true, 984);
            link.requestTurn();
          },
          closed() {},
        };
      },
    });
  }
  world.meet("a", "b", seconds);
  await clock.runUntil(seconds + 1000);
  return { ...result, dataBytes: world.traffic.dataBytes };
}

it.each([
  [0, 1],
  [239, 1],
  [240, 2],
  [1200, 10],
])("carries in a contact of %i s just %i packets of the paper's link, both ways together", async (seconds, packets) => {
  expect(await flood(slotModel(120, 1000), seconds)).toMatchObject({
    dataBytes: packets * 1000,
    capacityBytes: packets * 1000,
  });
});

it("shares a rate between the directions, after connecting, and loses the frame that is cut", async () => {
  expect(await flood(rateModel(1000, 2), 6.5)).toEqual({
    arrivals: { a: [4, 6], b: [3, 5] },
    dataBytes: 4000,
    capacityBytes: 4500,
  });
});

it("opens no link in a contact shorter than connecting takes", async () => {
  expect(await flood(rateModel(1000, 2), 1)).toMatchObject({ dataBytes: 0, capacityBytes: 0 });
});

it("lets real work finish before virtual time moves on", async () => {
  const clock = new VirtualClock();
  const order = [];
  clock.at(1, () => clock.whenDone(new Promise((done) => setImmediate(done)), () => order.push(["work", clock.now()])));
  clock.at(1, () => order.push(["timer", clock.now()]));
  clock.at(2, () => order.push(["cancelled", clock.now()]))();
  await clock.runUntil(5);
  expect(order).toEqual([
    ["work", 1],
    ["timer", 1],
  ]);
});
