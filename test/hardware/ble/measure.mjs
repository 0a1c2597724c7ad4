// Prints the figures in docs/bluetooth.md. Run `npm run build` first.
import { fork } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Air } from "../../../dist/hardware/air/air.js";

const FRAME_BYTES = 1000;

/** Runs members that come into range together until `isDone`. Gives a way to look up when events happened. */
async function meet(count, rateBytesPerSecond, endless, isDone) {
  const nodes = Array.from({ length: count }, (_, index) => String(index).repeat(16));
  const contacts = nodes.flatMap((_, b) => nodes.slice(0, b).map((_, a) => ({ a, b, start: 0.3, end: 1e6 })));
  const socketDirectory = mkdtempSync(join(tmpdir(), "driftcache-"));
  const log = new Map();
  const times = (type) => log.get(type) ?? [];
  let finish;
  const finished = new Promise((resolve) => (finish = resolve));
  const onEvent = ({ type, reason }) => {
    const key = type === "closed" ? reason : type;
    log.set(key, times(key));
    times(key).push(performance.now());
    if (isDone(times)) finish();
  };
  const air = new Air({ nodes, contacts, socketDirectory, speed: 1, rateBytesPerSecond, onEvent });
  await air.start();
  const members = nodes.map((node) => {
    const settings = {
      hci: air.socketPath(node),
      node,
      secret: "fleet",
      frameSizes: [endless ? FRAME_BYTES : 10],
      endless,
    };
    return fork(new URL("member-process.mjs", import.meta.url), [JSON.stringify(settings)]).on("message", onEvent);
  });
  await finished;
  for (const member of members) member.send("stop");
  await Promise.all(members.map((member) => once(member, "exit")));
  await air.stop();
  rmSync(socketDirectory, { recursive: true });
  return times;
}

const delays = [];
for (let run = 0; run < 11; run++) {
  const times = await meet(2, 20_000, false, (times) => times("frame").length > 0);
  delays.push(Math.round(times("frame")[0] - times("contactStarted")[0]));
}
delays.sort((left, right) => left - right);
console.log(`first advert heard to first frame: median ${delays[5]} ms, ${delays[0]} to ${delays.at(-1)} ms`);

for (const rate of [5000, 20_000, 90_000, 200_000, 1_000_000]) {
  const times = await meet(2, rate, true, (times) => times("frame").at(-1) - times("frame")[0] > 4000);
  const seconds = (times("frame").at(-1) - times("linkOpened")[0]) / 1000;
  const share = (times("frame").length * FRAME_BYTES) / seconds / rate;
  console.log(`goodput at ${rate / 1000} kB/s: ${(100 * share).toFixed(1)}%`);
}

const times = await meet(8, 20_000, false, (times) => times("idle").length === 8 * 7);
const seconds = (times("idle").at(-1) - times("inRange")[0]) / 1000;
console.log(`8 nodes, every pair linked: ${seconds.toFixed(1)} s, ${times("connected").length} connections`);
