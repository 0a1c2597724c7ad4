// npm run fuzz -- [--inputs COUNT] [--seed N] [--only FUZZER|TARGET] [--round N]
import { parseArgs } from "node:util";
import { getHeapStatistics } from "node:v8";
import { FUZZERS } from "./fuzzers.ts";
import { Trial, cpuSeconds } from "./trial.ts";
import { Watchdog } from "./watchdog.ts";

const HEAP_SAMPLE_INPUTS = 64;

const { values: flags } = parseArgs({
  options: {
    inputs: { type: "string", default: "1000000" },
    seed: { type: "string", default: "1" },
    only: { type: "string" },
    round: { type: "string" },
  },
});
const [inputs, seed, round] = [whole("inputs"), whole("seed"), flags.round === undefined ? undefined : whole("round")];
const targets = Object.entries(FUZZERS).flatMap(([fuzzer, all]) =>
  all.filter(({ name }) => [undefined, fuzzer, name].includes(flags.only)),
);
if (targets.length === 0) refuse(`--only takes one of ${Object.keys(FUZZERS).join(", ")}, or the name of a target`);

const watchdog = new Watchdog();
let peakHeapBytes = 0;
// A timer of the code under test throws outside any round.
process.on("uncaughtException", (error) => fail(watchdog.describe(error.message), error));

console.log(`seed ${seed}`);
for (const target of targets) {
  const startedAt = cpuSeconds();
  const trial: Trial = new Trial(target, seed, (input, where) => {
    watchdog.onInput(input, where);
    if (trial.inputs % HEAP_SAMPLE_INPUTS !== 0) return;
    peakHeapBytes = Math.max(peakHeapBytes, getHeapStatistics().used_heap_size);
  });
  await trial
    .run(round === undefined ? inputs * target.share : 1, round)
    .catch((error: Error) => fail(error.message, error.cause));
  const columns = [
    target.name.padEnd(12),
    `${String(trial.inputs).padStart(8)} inputs`,
    `${(cpuSeconds() - startedAt).toFixed(1).padStart(6)} s of CPU`,
    `${((100 * trial.accepted) / trial.inputs).toFixed(0).padStart(3)}% ${target.accepts}`,
  ];
  console.log(columns.join("  "));
}
const times = `${process.uptime().toFixed(0)} s, ${cpuSeconds().toFixed(0)} s of CPU`;
console.log(`no failures in ${times}; peak heap ${(peakHeapBytes / 1e6).toFixed(0)} MB`);

function whole(flag: "inputs" | "seed" | "round"): number {
  return /^\d{1,15}$/.test(flags[flag] ?? "") ? Number(flags[flag]) : refuse(`--${flag} takes a whole number`);
}

function refuse(message: string): never {
  console.error(message);
  process.exit(2);
}

function fail(description: string, error: unknown): never {
  console.error(error);
  console.error(description);
  process.exit(1);
}
