import { formatDuration } from "../../../protocol/units.ts";
import { printResult } from "../output.ts";
import { readTraceAloud, type TraceFlags } from "../trace-flags.ts";

export async function traceInfo(flags: TraceFlags, path: string): Promise<void> {
  const { format, nodes, contacts, start, end, rows, skippedRows, notes } = await readTraceAloud(path, flags);
  const result = { format, nodes: nodes.length, contacts: contacts.length, start, end, rows, skippedRows, notes };
  printResult(flags, result, () => [
    `Format    ${format}`,
    `Nodes     ${nodes.length}`,
    `Contacts  ${contacts.length}, after merging`,
    `Time      ${start} s to ${end} s (${formatDuration(end - start)})`,
    `Rows      ${rows}, of which ${skippedRows} skipped`,
  ]);
}
