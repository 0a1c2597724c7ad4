// A preload that sets the wall clock wrong by the years in the file $YEARS_FILE, which it reads again on SIGUSR2.
import { readFileSync } from "node:fs";

const YEAR_MS = 365.25 * 86_400_000;
const TrueDate = Date;
let shiftMs;

function shift() {
  const years = Number(readFileSync(process.env.YEARS_FILE, "utf8"));
  shiftMs = years * YEAR_MS;
  process.stderr.write(`the clock is out by ${years} years (process ${process.pid})\n`);
}

globalThis.Date = class extends TrueDate {
  constructor(...parts) {
    super(...(parts.length > 0 ? parts : [TrueDate.now() + shiftMs]));
  }

  static now() {
    return TrueDate.now() + shiftMs;
  }
};
process.on("SIGUSR2", shift);
shift();
