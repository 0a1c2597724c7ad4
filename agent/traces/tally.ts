import { counted } from "./problem.ts";

const LISTED_LINES = 5;

/** Counts rows by a remark about them, and remembers where the first few are. */
export class RowTally {
  #total = 0;
  readonly #byRemark = new Map<string, { count: number; lines: number[] }>();

  get total(): number {
    return this.#total;
  }

  add(remark: string, line: number): void {
    const entry = this.#byRemark.get(remark) ?? { count: 0, lines: [] };
    this.#byRemark.set(remark, entry);
    this.#total++;
    entry.count++;
    if (entry.lines.length < LISTED_LINES) entry.lines.push(line);
  }

  /** One phrase for each remark: `2 rows with the end before the start (lines 4, 9)`. */
  describe(): string[] {
    return [...this.#byRemark].map(([remark, { count, lines }]) => {
      const listed = lines.toSorted((x, y) => x - y).join(", ") + (count > lines.length ? ", ..." : "");
      return `${counted(count, "row")} ${remark} (${count === 1 ? "line" : "lines"} ${listed})`;
    });
  }
}
