import { expect, test, vi } from "vitest";
import { Timeline, type AirContact } from "../../../hardware/air/timeline.ts";

test.beforeEach(() => void vi.useFakeTimers());
test.afterEach(() => void vi.useRealTimers());

function play(contacts: AirContact[], speed: number, loopSeconds?: number): string[] {
  const told: string[] = [];
  const zero = performance.now();
  const note = (what: string): number => told.push(`${what} at ${performance.now() - zero} ms`);
  const onChange = (a: number, b: number, inRange: boolean): number => note(`${a}${inRange ? "+" : "-"}${b}`);
  new Timeline({ contacts, speed, loopSeconds, onChange, onFinished: () => note("finished") }).start();
  return told;
}

test("contacts open and close at their times, divided by the speed", () => {
  const told = play([contact(0, 1, 10, 50), contact(1, 2, 20, 30)], 10);
  vi.runAllTimers();
  expect(told).toEqual(["0+1 at 1000 ms", "1+2 at 2000 ms", "1-2 at 3000 ms", "0-1 at 5000 ms", "finished at 5000 ms"]);
});

test("contacts of one pair that overlap or touch are one stretch of range", () => {
  const told = play([contact(0, 1, 0, 2), contact(1, 0, 1, 3), contact(0, 1, 3, 4)], 1);
  vi.runAllTimers();
  expect(told).toEqual(["0+1 at 0 ms", "0-1 at 4000 ms", "finished at 4000 ms"]);
});

test("a loop repeats with its period, cuts off what lies beyond, and never finishes", () => {
  const told = play([contact(0, 1, 1, 9), contact(0, 2, 7, 8)], 1, 5);
  vi.advanceTimersByTime(10_500);
  expect(told).toEqual(["0+1 at 1000 ms", "0-1 at 5000 ms", "0+1 at 6000 ms", "0-1 at 10000 ms"]);
});

test("a gap of months is longer than a timer, and is still kept", () => {
  const told = play([contact(0, 1, 1e7, 1e7)], 1);
  vi.runAllTimers();
  expect(told[0]).toBe("0+1 at 10000000000 ms");
});

test("200,000 contacts need one timer", () => {
  const contacts = Array.from({ length: 200_000 }, (_, index) => contact(0, 1, 2 * index, 2 * index + 1));
  const told = play(contacts, 1e9);
  expect(vi.getTimerCount()).toBe(1);
  vi.runAllTimers();
  expect(told.length).toBe(400_001);
});

function contact(a: number, b: number, start: number, end: number): AirContact {
  return { a, b, start, end };
}
