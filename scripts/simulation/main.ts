// npm run simulate -- [SEEDS [FIRST]]
import { simulate, type Tally } from "./simulation.ts";

const [seeds = 10_000, first = 1] = process.argv.slice(2).map(Number);
if (!(seeds >= 1 && Number.isInteger(seeds + first))) {
  console.error("usage: npm run simulate -- [SEEDS [FIRST]]");
  process.exit(2);
}

const tally: Tally = {};
let failures = 0;
for (let seed = first; seed < first + seeds; seed++) {
  try {
    await simulate(seed, tally);
  } catch (error) {
    failures++;
    console.error(`seed ${seed}:`, seeds === 1 ? error : String(error));
  }
  if ((seed - first + 1) % 1000 === 0) console.error(`${seed - first + 1} seeds done`);
}
for (const what of Object.keys(tally).sort()) console.log(`${String(tally[what]).padStart(9)}  ${what}`);
console.log(`${seeds - failures} seeds held, ${failures} broke`);
process.exitCode = failures === 0 ? 0 : 1;
