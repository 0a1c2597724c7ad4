import assert from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";
import { join, relative } from "node:path";
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { Client } from "../../agent/api/client.ts";
import { homeAt } from "../../agent/daemon/home.ts";
import { initFleet, json, start, startAir, until } from "../support/cli.ts";
import { scratch } from "../support/scratch.ts";
import { contentOf } from "../support/seeded.ts";

/** A home and its daemon. Questions go straight to the control socket, since a process for each would be slow. */
export class Station {
  constructor(home, socket) {
    this.home = home;
    this.socket = socket;
    this.store = homeAt(home).store;
    this.client = new Client(homeAt(home));
  }

  spawn({ flags = [], env = {} } = {}) {
    return (this.daemon = start(["run", "--home", this.home, "--hci", this.socket, ...flags], { env }));
  }

  start = (options) => this.spawn(options).says('"msg":"ready"');
  kill = () => this.daemon.kill("SIGKILL");
  command = (...args) => json(...args, "--home", this.home);
  items = async () => (await this.client.items()).items;
  names = async () => (await this.items()).map(({ name }) => name);
  peers = async () => (await this.client.peers()).peers;
  warnings = async () => (await this.client.status()).warnings;

  async stop() {
    const { code, stderr } = await this.daemon.kill("SIGTERM");
    assert.equal(code, 0, stderr);
  }

  /** A new node on the same controller. */
  async successor(token) {
    const next = new Station(`${this.home}-next`, this.socket);
    await next.command("init", "--join", token);
    return next;
  }

  async publish(name, size) {
    const content = Buffer.from(contentOf(size, name));
    return { ...(await this.client.publish(name, size, Readable.from([content]))), content };
  }

  /** Of an item that is whole here. */
  async expectToHold({ id, name, content }) {
    assert.ok((await buffer(await this.client.content(id))).equals(content), `the bytes of ${name} differ`);
  }

  async fetch(item) {
    await this.client.request(item.name);
    await until(async () => (await this.client.progress(item.name)).complete);
    await this.expectToHold(item);
  }

  /** As a user would, with `get -o`, which waits again if reading finds damage. */
  async save({ name, content }, path) {
    await this.command("get", name, "-o", path, "--wait", "10m");
    assert.ok(readFileSync(path).equals(content), `the saved bytes of ${name} differ`);
  }
}

/** Stations that stay in range of each other, not yet started. The first founds a fleet, which `members` join. */
export async function site(names, { rate = "200kB", members = names.slice(1), homes = {} } = {}) {
  const folder = scratch();
  const trace = names.flatMap((one, i) => names.slice(i + 1).map((other) => `${one} ${other} 0 99999\n`));
  const stations = Object.fromEntries(
    names.map((name) => [name, new Station(homes[name] ?? folder.path(name), folder.path("air", `${name}.sock`))]),
  );
  await Promise.all([
    startAir(folder.write("trace.txt", trace.join("")), folder.path("air"), "--rate", rate),
    initFleet(...[names[0], ...members].map((name) => stations[name].home)),
  ]);
  return { ...folder, ...stations };
}

/** The bytes of every file under a folder, by path. */
export function filesIn(directory) {
  const files = readdirSync(directory, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const paths = files.map(({ parentPath, name }) => join(parentPath, name)).sort();
  return new Map(paths.map((path) => [relative(directory, path), readFileSync(path)]));
}
