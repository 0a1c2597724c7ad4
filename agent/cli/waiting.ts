import { formatSize } from "../../protocol/units.ts";
import type { RequestReport } from "../api/reports.ts";

/** How a request stands, to follow its name in a sentence. */
export function waitingFor({ state, size }: RequestReport): string {
  if (state === "unheard") return "has not been heard of yet";
  if (state === "no-room") return `needs ${formatSize(size!)}, more than kept items leave of the quota; raise --quota`;
  return state === "met" ? "is whole, and kept until it is collected" : "is waiting for peers that carry it";
}
