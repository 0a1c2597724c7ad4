import { text } from "node:stream/consumers";
import { InputError } from "../../../protocol/errors.ts";
import { homeAt } from "../../daemon/home.ts";
import { createIdentity, readIdentity } from "../../daemon/identity.ts";
import { decodeToken, encodeToken } from "../../daemon/invitation.ts";
import { printResult, type CommonFlags } from "../output.ts";

export async function init(flags: CommonFlags & { name?: string; join?: string }): Promise<void> {
  const home = homeAt(flags.home);
  const token = flags.join === "-" ? await text(process.stdin) : flags.join;
  const invitation = token === undefined ? undefined : decodeToken(token);
  const { node, fleet, name } = await createIdentity(home, flags.name, invitation);
  printResult(flags, { node, fleet, name }, () => [
    `${invitation ? "Joined" : "Founded"} fleet ${fleet} as ${name} (${node}), in ${home.directory}`,
  ]);
}

export async function invite(flags: CommonFlags & { publisher?: boolean }): Promise<void> {
  const identity = await readIdentity(homeAt(flags.home));
  const { publisher = false } = flags;
  if (publisher && !identity.publisher) {
    throw new InputError("this node may not publish, so it cannot invite a publisher; do that on the founder");
  }
  const token = encodeToken({ fleetSecret: identity.fleetSecret, publisher });
  printResult(flags, { token }, () => [token]);
}
