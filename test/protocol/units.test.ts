import { expect, it } from "vitest";
import { formatSize, parseDuration, parseSize } from "../../protocol/units.ts";

it.each([
  ["500MB", 500e6],
  ["1.5 GiB", 1.5 * 2 ** 30],
  [" 20 kb/s ", 20_000],
  ["4096", 4096],
  ["1e6", 1e6],
])("reads the size %j", (text, bytes) => expect(parseSize(text)).toBe(bytes));

it.each([
  ["90s", 90],
  ["6h", 21_600],
  ["1h 30m", 5400],
  ["2 days", 172_800],
  ["250ms", 0.25],
  ["10", 10],
])("reads the duration %j", (text, seconds) => expect(parseDuration(text)).toBe(seconds));

it.each(["", "lots", "-5MB", "1,5 GB", "5 MB 3 kB", "1e999", "10 parsecs"])("refuses the size %j", (text) => {
  expect(() => parseSize(text)).toThrow(/not a size; write it like/);
});

it.each(["", "soon", "-1s", "1h30", "10 000s", "1:30"])("refuses the duration %j", (text) => {
  expect(() => parseDuration(text)).toThrow(/not a duration; write it like/);
});

it("writes sizes to three figures", () => {
  expect([0, 999, 999_999, 1_234_567, Infinity].map(formatSize)).toEqual([
    "0 B",
    "999 B",
    "1 MB",
    "1.23 MB",
    "unlimited",
  ]);
});
