import { spawnSync } from "node:child_process";
import { cpSync, existsSync, readFileSync, readdirSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Level } from "level";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { seededRandom } from "../../../agent/random.ts";
import { crc32c } from "../../../agent/store/crc32c.ts";
import { LevelBackend } from "../../../agent/store/level-backend.ts";
import * as folder from "../../../agent/store/level-folder.ts";
import { screenTable } from "../../../agent/store/level-table.ts";
import { integerBelow } from "../../../protocol/random.ts";
import { canMount, smallDisk } from "../../faults/small-disk.ts";
import { flipBit, largestTable, partsOf, tablesIn } from "../../faults/tables.ts";
import { scratch } from "../../support/scratch.ts";
import { contentOf } from "../../support/seeded.ts";

const REPAIRED = [expect.stringContaining("has been repaired")];
const MENDED = [expect.stringContaining("put right")];
const BUILT_BACKEND = new URL("../../../dist/agent/store/level-backend.js", import.meta.url).href;

const batchOf = (prefix, count, size) =>
  new Map(Array.from({ length: count }, (_, i) => [`${prefix}/${100 + i}`, contentOf(size, prefix + i)]));
const VALUES = new Map([...batchOf("payload", 40, 4200), ...batchOf("record", 5, 40)]);

async function open(store, options = { holdsReserve: false }) {
  const backend = await LevelBackend.open(store, options);
  onTestFinished(() => backend.close());
  return backend;
}

const missingFrom = (backend, values) =>
  [...values].filter(([key, value]) => !Buffer.from(backend.get(key) ?? []).equals(value)).map(([key]) => key);

/** A closed store with all of VALUES in one table. */
async function tabled(store = scratch().path("store"), options) {
  const backend = await open(store, options);
  await backend.write(VALUES, true);
  await backend.close();
  await (await open(store, options)).close();
  return { store, table: largestTable(store) };
}

function overwrite(path, offset, length) {
  writeFileSync(path, readFileSync(path).fill(0x01, offset, offset + length));
}

/** Opens the store in a process that ends without closing it. */
function crashWith(store) {
  const script = `import { LevelBackend } from "${BUILT_BACKEND}";
    await LevelBackend.open(process.argv[1], { holdsReserve: false });
    process.kill(process.pid, "SIGKILL");`;
  expect(spawnSync(process.execPath, ["--input-type=module", "-e", script, store]).signal).toBe("SIGKILL");
}

describe("a damaged table", () => {
  it("is checked with the standard CRC-32C", () => {
    expect(crc32c(Buffer.from("123456789"))).toBe(0xe3069283);
  });

  it("has any one flipped bit before its footer put right", async () => {
    const { table } = await tabled();
    const sound = readFileSync(table);
    const { metaindex, footer } = partsOf(table);
    const random = seededRandom("mending");
    const offsets = Array.from({ length: 40 }, (_, i) => [
      integerBelow(random, metaindex[0]),
      metaindex[0] - 1 - i,
      metaindex[0] + integerBelow(random, footer[0] - metaindex[0]),
      footer[0] - 1 - (i % 5),
    ]);
    expect(screenTable(table, true)).toBe("sound");
    for (const offset of offsets.flat()) {
      flipBit(table, offset, integerBelow(random, 8));
      expect([offset, screenTable(table, true), readFileSync(table).equals(sound)]).toEqual([offset, "mended", true]);
    }
  });

  it("loses nothing to a flipped length in its index, on which LevelDB would abort", async () => {
    const { store, table } = await tabled();
    // The length of the first key, which becomes too short to hold a sequence number.
    flipBit(table, partsOf(table).index[0] + 1, 4);
    const backend = await open(store);
    expect([backend.repairs, missingFrom(backend, VALUES)]).toEqual([MENDED, []]);
  });

  it("has its data checked after a crash, and not after a clean stop", async () => {
    const { store, table } = await tabled();
    flipBit(table, 1, 4);
    const backend = await open(store);
    expect(backend.repairs).toEqual([]);
    await backend.close();
    crashWith(store);
    const reopened = await open(store);
    expect([reopened.repairs, missingFrom(reopened, VALUES)]).toEqual([MENDED, []]);
  });

  it("loses only the block that is beyond mending, in a table that a repair wrote too", async () => {
    const { store } = await tabled();
    const lost = [];
    for (const key of ["payload/100", "payload/101"]) {
      crashWith(store);
      overwrite(largestTable(store), 0, 16);
      lost.push(key);
      const backend = await open(store);
      expect([backend.repairs, missingFrom(backend, VALUES)]).toEqual([REPAIRED, lost]);
      await backend.close();
    }
  });

  it.each([
    ["an index beyond mending", (table) => overwrite(table, partsOf(table).index[0], 16)],
    ["a footer that points past its end", (table) => flipBit(table, partsOf(table).footer[0] + 2, 7)],
    ["half of its length", (table) => truncateSync(table, 80_000)],
    ["no bytes", (table) => truncateSync(table)],
  ])("with %s goes to lost/, once, and the store works", async (_, damage) => {
    const { store, table } = await tabled();
    damage(table);
    const backend = await open(store);
    expect(backend.repairs).toEqual(REPAIRED);
    expect(readdirSync(join(store, "lost")).filter((name) => name.endsWith(".ldb"))).toHaveLength(1);
    await backend.write(VALUES, true);
    await backend.close();
    const reopened = await open(store);
    expect([reopened.repairs, missingFrom(reopened, VALUES)]).toEqual([[], []]);
  });
});

describe("what is not damage", () => {
  it("includes the half-written table and the draft that a kill leaves", async () => {
    const { store } = await tabled();
    const leftovers = ["000999.ldb", "RESERVE.123.new"].map((name) => join(store, name));
    for (const path of leftovers) writeFileSync(path, "");
    expect((await open(store)).repairs).toEqual([]);
    expect(leftovers.filter(existsSync)).toEqual([]);
  });

  it("includes the table that a compaction has only just begun as the store opens", async () => {
    const { store } = await tabled();
    const opening = Reflect.get(Level.prototype, "_open");
    const spy = vi.spyOn(Level.prototype, "_open").mockImplementation(async function (...args) {
      await opening.apply(this, args);
      writeFileSync(join(store, "000999.ldb"), "");
    });
    onTestFinished(() => spy.mockRestore());
    expect((await open(store)).repairs).toEqual([]);
    expect(tablesIn(store)).toContain(join(store, "000999.ldb"));
  });
});

describe.skipIf(!canMount)("a full disk", () => {
  it("that LevelDB itself meets costs no later synced write", async () => {
    const disk = await smallDisk(48);
    const backend = await open(disk.path("store"), {});
    const [before, refused, after] = ["before", "refused", "after"].map((prefix) => batchOf(prefix, 20, 5000));
    await backend.write(before, true);

    const writing = Reflect.get(Level.prototype, "_batch");
    const spy = vi.spyOn(Level.prototype, "_batch").mockImplementationOnce(function (...args) {
      disk.fill();
      return writing.apply(this, args);
    });
    onTestFinished(() => spy.mockRestore());
    await expect(backend.write(refused, true)).rejects.toThrow(/IO error.*No space left/);

    await backend.recover();
    expect(missingFrom(backend, before)).toEqual([]);
    await expect(backend.write(after, true)).rejects.toThrow("the disk is full");
    disk.free();
    await backend.recover();
    await backend.write(after, true);

    // A copy of the open store is what a kill would leave.
    const copy = scratch().path("copy");
    cpSync(disk.path("store"), copy, { recursive: true });
    const reopened = await open(copy);
    expect([reopened.repairs, missingFrom(reopened, new Map([...before, ...after]))]).toEqual([[], []]);
    expect(existsSync(join(copy, "RESERVE")), "the reserve is set by again").toBe(true);
  });

  it("is repaired on with the reserve, and without one is left as it is until there is room", async () => {
    const disk = await smallDisk(48);
    const store = disk.path("store");
    const backend = await open(store, {});
    await backend.write(VALUES, true);
    await backend.close();

    rmSync(join(store, "CURRENT"));
    disk.fill();
    const repaired = await open(store, {});
    expect([repaired.repairs, missingFrom(repaired, VALUES)]).toEqual([REPAIRED, []]);
    await repaired.close();

    rmSync(join(store, "CURRENT"));
    disk.fill();
    expect(await folder.freeBytes(store)).toBe(0);
    await expect(open(store, {})).rejects.toThrow("free disk space");
    disk.free();
    expect(missingFrom(await open(store, {}), VALUES)).toEqual([]);
  });
});
