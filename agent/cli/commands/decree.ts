import { canonicalName } from "../../../protocol/content/manifest.ts";
import { Client } from "../../api/client.ts";
import type { Revocation } from "../../api/decrees.ts";
import { homeAt } from "../../daemon/home.ts";
import { counted } from "../../traces/problem.ts";
import { printResult, type CommonFlags } from "../output.ts";

export async function withdraw(flags: CommonFlags, target: string): Promise<void> {
  const result = await new Client(homeAt(flags.home)).withdraw(canonicalName(target));
  printResult(flags, result, () => [
    `Withdrew ${result.name}, up to version ${result.version}. Each node drops it as it hears.`,
  ]);
}

export async function revoke(flags: CommonFlags, id: string): Promise<void> {
  const result = await new Client(homeAt(flags.home)).revoke(id);
  printResult(flags, result, () => [
    `Revoked ${result.revoked.join(" and ")}, and with that ${counted(result.withdrawnItems, "published item")}.`,
    ...doubtsAbout(result),
    "Whoever has the fleet's secret can still join under a new key. To stop that: driftcache rekey",
  ]);
}

function doubtsAbout({ known, revokedBefore }: Revocation): string[] {
  if (revokedBefore) return ["That id had been revoked before."];
  return known ? [] : ["No node or item known here has that id. Check that it is the one that you meant."];
}
