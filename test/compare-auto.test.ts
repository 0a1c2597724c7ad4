import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { pageOf } from "../scripts/compare-auto/page.ts";
import { addToRecord, readRecord } from "../scripts/compare-auto/record.ts";
import { scratch } from "./support/scratch.ts";

const row = (policy, seed, deliveryRatio) => ({
  trace: "sfhh",
  experiment: "field",
  policy,
  seed,
  deliveryRatio,
  byteRatio: 0.1,
  bytesSent: 10,
  controlBytes: 1,
  reachableRatio: 1,
  bySize: [1, null],
  byPopularity: [1, 0],
});
const wordsOf = (page) => page.replace(/[ -]+/g, " ").trim();

it("adds runs to those recorded, and replaces one that was done again", async () => {
  const record = scratch().path("runs.jsonl");
  await addToRecord(record, [row("qcr", 1, 0.1), row("auto", 1, 0.2)]);
  await addToRecord(record, [row("auto", 1, 0.3), row("auto", 2, 0.4)]);
  expect(readRecord(record)).toEqual([row("auto", 1, 0.3), row("auto", 2, 0.4), row("qcr", 1, 0.1)]);
});

it("compares with the best rival on shared seeds, and names the rivals that were not run", () => {
  const page = pageOf([row("auto", 1, 0.3), row("auto", 2, 0.9), row("qcr", 1, 0.2), row("lru", 1, 0.1)]);
  expect(page).toContain("1.50 × qcr (1 seed; dac, hamlet, flood not run)");
});

it("shows how many seeds each policy has under another workload", () => {
  const runs = [row("auto", 1, 0.3), row("auto", 2, 0.9), row("qcr", 1, 0.2)];
  expect(pageOf(runs.map((run) => ({ ...run, experiment: "Quota of 1%" })))).toContain(
    "| Quota of 1% | SFHH (held out) | 0.600 (2) | not run | not run | 0.200 (1) | not run | not run | 1.50 × qcr",
  );
});

it("also counts the newest versions alone, where items are updated", () => {
  const updated = (run, staleRatio, experiment = "Each item updated daily") => ({ ...run, experiment, staleRatio });
  const page = pageOf([
    updated(row("auto", 1, 0.4), 0.75),
    updated(row("qcr", 1, 0.2), 0),
    updated(row("auto", 1, 0.5), 0.9, "Freshness is ignored, with daily updates"),
  ]);
  expect(page).toContain(
    "| SFHH (held out) | 0.100 (1) | not run | not run | 0.200 (1) | not run | not run | 0.50 × qcr",
  );
  expect(page).toContain("| −0.050, +0.000, × 1.00 (1 seed) |");
});

it("has the recorded runs in the docs", () => {
  expect(wordsOf(readFileSync("docs/auto-figures.md", "utf8"))).toBe(
    wordsOf(pageOf(readRecord("docs/auto-runs.jsonl"))),
  );
});
