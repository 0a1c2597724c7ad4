import { expect, test } from "vitest";
import { Scheduler } from "../../../hardware/ble/scheduler.ts";

const [OWN_NEWS, PEER_NEWS] = [7, 70];
const IDLE = { kind: "idle", ownNews: OWN_NEWS, peerNews: PEER_NEWS } as const;

/** Hears connectable adverts from these nodes and says whom it would dial. */
function choice(scheduler: Scheduler, nodes: string[], now: number, ownNews = OWN_NEWS, peerNews = PEER_NEWS) {
  for (const node of nodes) scheduler.heard({ node, address: `at ${node}` }, peerNews, true, now);
  return scheduler.next(ownNews, now)?.node;
}

test("of two nodes only the lower id dials", () => {
  expect([choice(new Scheduler("a"), ["b"], 0), choice(new Scheduler("b"), ["a"], 0)]).toEqual(["b", undefined]);
});

test("after an idle link it takes news on either side, or a new contact, to dial again", () => {
  const scheduler = new Scheduler("a");
  choice(scheduler, ["b"], 0);
  scheduler.ended("b", IDLE, 1);
  expect(choice(scheduler, ["b"], 1e6)).toBeUndefined();
  expect(choice(scheduler, ["b"], 1e6, OWN_NEWS + 1)).toBe("b");
  expect(choice(scheduler, ["b"], 1e6, OWN_NEWS, PEER_NEWS + 1)).toBe("b");
  scheduler.forget("b");
  expect(choice(scheduler, ["b"], 1e6)).toBe("b");
});

test("a peer that is busy or has not been heard lately is not dialled", () => {
  const scheduler = new Scheduler("a");
  choice(scheduler, ["b"], 0);
  expect(scheduler.next(OWN_NEWS, 1001)).toBeUndefined();
  choice(scheduler, ["b"], 2000);
  scheduler.heard({ node: "b", address: "at b" }, PEER_NEWS, false, 2001);
  expect(scheduler.next(OWN_NEWS, 2001)).toBeUndefined();
});

test("a peer is dialled at the address that it used last", () => {
  const scheduler = new Scheduler("a");
  choice(scheduler, ["b"], 0);
  scheduler.heard({ node: "b", address: "elsewhere" }, PEER_NEWS, true, 1);
  expect(scheduler.next(OWN_NEWS, 1)).toEqual({ node: "b", address: "elsewhere" });
});

test.for([0, 0.5, 0.75])("failures double the wait up to a limit, here with a random draw of %d", (draw) => {
  const scheduler = new Scheduler("a", () => draw);
  choice(scheduler, ["b"], 0);
  let now = 0;
  const expectWait = (kind: "failed" | "interrupted", milliseconds: number): void => {
    scheduler.ended("b", { kind }, now);
    now += milliseconds * (0.5 + draw);
    expect([choice(scheduler, ["b"], now - 1), choice(scheduler, ["b"], now)]).toEqual([undefined, "b"]);
  };
  for (const wait of [200, 400, 800, 1600, 3200, 6400, 12_800, 25_600, 30_000, 30_000]) expectWait("failed", wait);
  expectWait("interrupted", 100);
  expectWait("failed", 200);
});

test("the peer that has waited longest goes first, so constant news starves nobody", () => {
  const scheduler = new Scheduler("a");
  ["d", "b", "c"].forEach((node, now) => choice(scheduler, [node], now));
  const order = [10, 20, 30, 40, 50, 60].map((now) => {
    const node = choice(scheduler, ["b", "c", "d"], now, now)!;
    scheduler.ended(node, { ...IDLE, ownNews: now }, now + 1);
    return node;
  });
  expect(order.join("")).toBe("dbcdbc");
});
