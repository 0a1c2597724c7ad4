import { execFile, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { createServer } from "node:net";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { expect, it } from "vitest";
import { daemon } from "../agent/api/nodes.ts";
import { scratch } from "../support/scratch.ts";

const ROOT = new URL("../../", import.meta.url);
const read = (path) => readFileSync(new URL(path, ROOT), "utf8");
const EXAMPLES = [...read("docs/library.md").matchAll(/^## (.*)\n(?:(?!## ).*\n)*?```js\n([^]*?)^```/gm)];

async function freePort() {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return String(port);
}

it("the library's page has an example under each heading, and names all that is exported", async () => {
  const page = read("docs/library.md");
  expect(EXAMPLES).toHaveLength(page.match(/^```js/gm).length);
  for (const name of Object.keys(await import("../../agent/library/index.ts"))) expect(page).toContain(name);
});

it.each(EXAMPLES.map(([, title, code]) => [title, code]))("%s prints what its comments say", async (_, code) => {
  const { path, write, directory } = scratch();
  mkdirSync(path("node_modules"));
  symlinkSync(fileURLToPath(ROOT), path("node_modules", "driftcache"));
  const env = { ...process.env, DRIFTCACHE_HOME: code.includes("connect(") ? (await daemon()).home : path("none") };
  const script = write("example.mjs", code.replaceAll("7401", await freePort()));
  const { stdout } = await promisify(execFile)(process.execPath, [script], { cwd: directory, env });
  const comments = [...code.matchAll(/console\.log\(.*\); \/\/ (.*)/g)].map(([, printed]) => `${printed}\n`);
  expect(comments).not.toEqual([]);
  expect(stdout).toBe(comments.join(""));
});

it.skipIf(spawnSync("curl", ["--version"]).error)("the API's page works as typed, on another port", async () => {
  const { home, url } = await daemon({ http: 0 });
  const script = /^api\(\)[^]*?(?=^```)/m.exec(read("docs/api.md"))[0].replaceAll("http://127.0.0.1:8080", url);
  const options = { cwd: scratch().directory, env: { PATH: process.env.PATH, DRIFTCACHE_HOME: home } };
  expect((await promisify(execFile)("sh", ["-ec", script], options)).stdout).toMatch(
    /"complete":true.*}Gate B is shut\n{"target":"news\/today","ended":\["news\/today"\]}$/,
  );
});
