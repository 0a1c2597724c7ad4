import { readdirSync } from "node:fs";
import { expect, it } from "vitest";
import { run } from "../support/cli.ts";
import { scratch } from "../support/scratch.ts";

it("the demo carries its file in pieces, and leaves nothing behind", { timeout: 360_000 }, async () => {
  const { directory } = scratch();
  const { code, stdout, stderr } = await run(["demo", "--json"], { env: { TMPDIR: directory } });
  expect([code, JSON.parse(stdout)]).toMatchObject([0, { identical: true, size: 200_000 }]);
  expect(JSON.parse(stdout).contacts).toBeGreaterThanOrEqual(5);
  expect(stderr).toMatch(/visits the requester\. +Carrier +\d+%, requester +[1-9]\d?%/);
  expect(readdirSync(directory)).toEqual([]);
});
