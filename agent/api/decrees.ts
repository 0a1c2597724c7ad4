import { InputError } from "../../protocol/errors.ts";
import type { Node } from "../../protocol/node.ts";
import { announce } from "../items.ts";
import { targetOf, textOf, type Routes } from "./call.ts";

export interface Withdrawal {
  readonly name: string;
  readonly version: number;
}

export interface Revocation {
  readonly revoked: string[];
  readonly withdrawnItems: number;
  /** False for a token not yet used or a node not yet heard of, and for a slip in typing. */
  readonly known: boolean;
  readonly revokedBefore: boolean;
}

/** Neither can be undone, so they are for the control socket alone. */
export const DECREE_ROUTES: Routes = {
  "POST /v1/withdrawals": async (call) => {
    const { agent, versions } = call.daemon;
    const withdrawal = await announce(agent, (node) => withdraw(node, targetOf(call)));
    versions.note(withdrawal.name, withdrawal.version);
    await versions.saved();
    return withdrawal;
  },
  "POST /v1/revocations": (call) => announce(call.daemon.agent, (node) => revoke(node, textOf(call, "id"))),
};

export function withdraw(node: Node, target: string): Withdrawal {
  node.decrees.assertFounder();
  const item = node.catalogue.resolve(target);
  if (!item) throw new InputError("no item has that name or id; see driftcache ls", "not-found");
  node.decrees.withdraw(item.name, item.version);
  return { name: item.name, version: item.version };
}

/** A node's right to publish goes with it, as far as its items show which right that is. */
export function revoke(node: Node, typed: string): Revocation {
  const id = typed.trim().toLowerCase();
  if (!/^[0-9a-f]{16}$/.test(id)) {
    throw new InputError(
      "an id is 16 hex digits; see driftcache peers for nodes, and driftcache ls --json for publishers",
    );
  }
  const items = node.catalogue.items();
  const publishers = items.filter(({ origin }) => origin === id).map(({ publisher }) => publisher);
  const revoked = [...new Set([id, ...publishers])];
  const isKnownNode = node.history.hasMet(id) || node.cit.record(id) !== undefined;
  const revokedBefore = node.decrees.isRevoked(id);
  for (const each of revoked) node.decrees.revoke(each);
  const withdrawnItems = items.length - node.catalogue.table.size;
  return { revoked, withdrawnItems, known: isKnownNode || withdrawnItems > 0, revokedBefore };
}
