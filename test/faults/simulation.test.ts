import { expect, it } from "vitest";
import { simulate } from "../../scripts/simulation/simulation.ts";

it("a fleet keeps its promises through 200 seeds of faults", async () => {
  const tally = {};
  for (let seed = 1; seed <= 200; seed++) {
    await simulate(seed, tally).catch((cause) => {
      throw new Error(`seed ${seed} broke; repeat it with npm run simulate -- 1 ${seed}`, { cause });
    });
  }
  const mustHappen = [
    "deliveries checked",
    "acknowledgements checked",
    "requests to meet in the calm",
    "link refused: integrity",
    "store failed",
    "wiped store",
    ...["damaged", "hash-mismatch", "polluted", "evicted", "withdrawn"].map((reason) => `removed: ${reason}`),
  ];
  expect(mustHappen.filter((what) => !(tally[what] >= 10))).toEqual([]);
});

// Too rare for the first 200 seeds. A change to the order of random draws may leave one with nothing to show.
it.each([
  [775, "a ferried part goes beside more precious items"],
  [4175, "a ferry does not take back the part that it has handed on"],
  [6271, "a request that has moved to a new version is still relayed"],
  [9197, "a tiny item neither blocks nor displaces what an overdue request needs"],
  [4889, "a request for what the node published before a wipe outlives the next version"],
])("seed %i holds: %s", (seed) => expect(simulate(seed)).resolves.toHaveProperty("contact"));

it("a seed of the simulation repeats exactly", async () => {
  expect(await simulate(7)).toEqual(await simulate(7));
});
