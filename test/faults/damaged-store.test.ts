import { cpSync, mkdirSync, readFileSync, readdirSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { seededRandom } from "../../agent/random.ts";
import { integerBelow } from "../../protocol/random.ts";
import { filesIn, site } from "./site.ts";
import { flipBit, largestTable, partsOf, tablesIn } from "./tables.ts";

/** Less than the item's shorter generation, and far more than gossip. */
const REFETCH_BYTES = 30_000;

/** A stopped node whose tables hold an item, in range of the item's publisher. `restore` undoes any damage. */
async function holder() {
  const { source, victim, path } = await site(["source", "victim"]);
  await Promise.all([source.start(), victim.start()]);
  const item = await source.publish("a name that is easy to find", 100_000);
  await victim.fetch(item);
  const { node } = await victim.client.status();
  await victim.stop();
  // Opening turns the log into a table.
  await victim.start();
  await victim.stop();
  cpSync(victim.store, path("sound"), { recursive: true });

  const restore = () => {
    rmSync(victim.store, { recursive: true });
    cpSync(path("sound"), victim.store, { recursive: true });
  };
  /** Starts the node, has it save the item and stops it. Tells what that took. */
  const recover = async () => {
    await victim.start();
    await victim.save(item, path("copy"));
    const status = await victim.client.status();
    expect(status.node).toBe(node);
    await victim.stop();
    const log = victim.daemon.output.stderr;
    const received = [...log.matchAll(/"bytesReceived":(\d+)/g)].reduce((sum, [, bytes]) => sum + Number(bytes), 0);
    return { log, refetched: received > REFETCH_BYTES, warnings: status.warnings };
  };
  return { victim, item, restore, recover };
}

/** In every copy, since a table also holds values that were overwritten. */
function flipWithin(store, text, random) {
  const [offset, bit] = [integerBelow(random, text.length), integerBelow(random, 8)];
  for (const table of tablesIn(store)) {
    const bytes = readFileSync(table);
    for (let at = bytes.indexOf(text); at >= 0; at = bytes.indexOf(text, at + 1)) flipBit(table, at + offset, bit);
  }
}

it("a flipped bit in a table never comes out, and what it spoiled is fetched again", async () => {
  const random = seededRandom("flips");
  const { victim, item, restore, recover } = await holder();

  for (let round = 0; round < 2; round++) {
    restore();
    const start = 16 * integerBelow(random, item.size / 16);
    flipWithin(victim.store, item.content.subarray(start, start + 16), random);
    expect(await recover()).toMatchObject({ log: expect.stringContaining('"reason":"damaged"'), refetched: true });
  }

  restore();
  flipWithin(victim.store, Buffer.from(item.name), random);
  expect(await recover()).toMatchObject({
    refetched: true,
    warnings: [expect.stringContaining("damaged records were dropped")],
  });

  // Some of these are harmless or can be put right, so only the outcome is checked.
  for (const part of ["records", "records", "index", "index", "index", "footer"]) {
    restore();
    const table = largestTable(victim.store);
    const [start, end] = partsOf(table)[part];
    flipBit(table, start + integerBelow(random, end - start), integerBelow(random, 8));
    await recover();
  }
});

it("a store with an empty table is repaired, and the item is fetched again", async () => {
  const { victim, recover } = await holder();
  truncateSync(largestTable(victim.store));
  expect(await recover()).toMatchObject({
    refetched: true,
    warnings: expect.arrayContaining([expect.stringContaining("has been repaired")]),
  });
  expect((await recover()).warnings, "the repair lasts").toEqual([]);
});

it("a store that has lost CURRENT or its MANIFEST is repaired with nothing lost", async () => {
  const { victim, restore, recover } = await holder();
  for (const lost of ["CURRENT", "MANIFEST"]) {
    restore();
    for (const name of readdirSync(victim.store)) if (name.startsWith(lost)) rmSync(join(victim.store, name));
    expect(await recover()).toMatchObject({
      refetched: false,
      warnings: [expect.stringContaining("has been repaired")],
    });
  }
});

it("a store beyond repair is set aside with its data, and the node starts as itself", async () => {
  const { victim, recover } = await holder();
  const table = readFileSync(largestTable(victim.store));
  // LevelDB can neither read this nor replace it.
  rmSync(join(victim.store, "CURRENT"));
  mkdirSync(join(victim.store, "CURRENT"));

  const aside = `${victim.store}.damaged-1`;
  expect(await recover()).toMatchObject({
    refetched: true,
    warnings: [expect.stringContaining(`set aside in ${aside}`)],
  });
  expect([...filesIn(aside).values()].some((bytes) => bytes.equals(table))).toBe(true);
});

it("a store of a newer format is refused in one line, and left untouched", async () => {
  const { node } = await site(["node", "absent"], { members: [] });
  await node.start();
  await node.publish("item", 10_000);
  await node.kill();
  writeFileSync(join(node.store, "FORMAT"), "2\n");
  const contents = () => [...filesIn(node.home)].map(([name, bytes]) => [name, bytes.toString("base64")]);
  const before = contents();

  expect(await node.spawn().ended).toEqual({
    code: 1,
    stdout: "",
    stderr: expect.stringMatching(/^driftcache: [^\n]* has format 2 [^\n]*upgrade driftcache\n$/),
  });
  expect(contents()).toEqual(before);
});
