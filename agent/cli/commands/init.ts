import { text } from "node:stream/consumers";
import { homeAt } from "../../daemon/home.ts";
import { createIdentity, readIdentity, rekeyIdentity } from "../../daemon/identity.ts";
import { decodeToken, inviteFrom, type Invitation } from "../../daemon/invitation.ts";
import { note, printResult, type CommonFlags } from "../output.ts";

export async function init(flags: CommonFlags & { name?: string; join?: string }): Promise<void> {
  const home = homeAt(flags.home);
  const invitation = await invitationIn(flags.join);
  const { node, fleet, name } = await createIdentity(home, flags.name, invitation);
  printResult(flags, { node, fleet, name }, () => [
    `${invitation ? "Joined" : "Founded"} fleet ${fleet} as ${name} (${node}), in ${home.directory}`,
  ]);
}

export async function invite(flags: CommonFlags & { publisher?: boolean }): Promise<void> {
  const { token, publisher } = inviteFrom(await readIdentity(homeAt(flags.home)), flags.publisher ?? false);
  printResult(flags, { token, publisher }, () => [token]);
  if (publisher && !flags.json) note(`Should you ever need to stop this publisher: driftcache revoke ${publisher}`);
}

export async function rekey(flags: CommonFlags & { join?: string }): Promise<void> {
  const invitation = await invitationIn(flags.join);
  const { node, fleet } = await rekeyIdentity(homeAt(flags.home), invitation);
  printResult(flags, { node, fleet }, () => [
    "The new secret takes effect when the daemon is restarted.",
    ...(invitation
      ? []
      : ["Give each node that stays a token from driftcache invite, for driftcache rekey --join TOKEN."]),
  ]);
}

async function invitationIn(flag: string | undefined): Promise<Invitation | undefined> {
  return flag === undefined ? undefined : decodeToken(flag === "-" ? await text(process.stdin) : flag);
}
