import { spawn } from "node:child_process";
import { once } from "node:events";
import { setTimeout } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";

const COMMAND = fileURLToPath(new URL("../../dist/agent/cli/main.js", import.meta.url));

/** Starts the built command. If it is still running when the test ends, it is killed. */
export function start(args, { input = "", env = {} } = {}) {
  const child = spawn(process.execPath, [COMMAND, ...args], {
    env: { ...process.env, DRIFTCACHE_HOME: "/nonexistent", ...env },
  });
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"])
    child[stream].setEncoding("utf8").on("data", (text) => (output[stream] += text));
  child.stdin.on("error", () => undefined).end(input);
  const ended = once(child, "close").then(([code]) => ({ code, ...output }));
  const kill = (signal) => {
    child.kill(signal);
    return ended;
  };
  onTestFinished(() => kill("SIGKILL"));
  const says = (text) =>
    new Promise((resolve, reject) => {
      const check = () => (output.stdout + output.stderr).includes(text) && resolve();
      for (const stream of ["stdout", "stderr"]) child[stream].on("data", check);
      check();
      void ended.then(() => reject(new Error(`ended without saying ${text}: ${output.stderr}`)));
    });
  return { ended, kill, says, output };
}

export const run = (args, options) => start(args, options).ended;

/** The JSON result of a command that must succeed. */
export async function json(...args) {
  const { code, stdout, stderr } = await run([...args, "--json"]);
  if (code !== 0) throw new Error(`${args.join(" ")} exited ${code}: ${stderr}`);
  return JSON.parse(stdout);
}

export async function startDaemon(home, socket, ...flags) {
  const daemon = start(["run", "--home", home, "--hci", socket, ...flags]);
  await daemon.says('"msg":"ready"');
  return daemon;
}

export async function startAir(trace, sockets, ...flags) {
  const air = start(["air", trace, "--sockets", sockets, ...flags]);
  await air.says("The clock starts once");
  return air;
}

/** Founds a fleet in the first home and joins the others to it. */
export async function initFleet(founder, ...others) {
  await json("init", "--home", founder);
  const { token } = await json("invite", "--home", founder);
  await Promise.all(others.map((home) => json("init", "--home", home, "--join", token)));
}

/** Asks until the answer is truthy, and returns it. Only the test's own timeout ends the wait. */
export async function until(ask) {
  for (;;) {
    const answer = await ask();
    if (answer) return answer;
    await setTimeout(20);
  }
}
