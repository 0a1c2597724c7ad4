import { existsSync, readFileSync } from "node:fs";

/** Built, this file lies one folder deeper than in the source. */
export function packageVersion(): string {
  const path = ["../package.json", "../../package.json"].map((each) => new URL(each, import.meta.url)).find(existsSync);
  return (JSON.parse(readFileSync(path!, "utf8")) as { version: string }).version;
}
