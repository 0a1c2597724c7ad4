// What a user can say about what the node keeps. A target is a name or an id. Each throws an InputError.
import { InputError } from "../errors.ts";
import { isId } from "../ids.ts";
import type { Node } from "../node.ts";
import { KEPT } from "../storage/shelf.ts";
import { paddedBytes } from "./layout.ts";
import type { Manifest } from "./manifest.ts";
import type { Want } from "./wants.ts";

/** Fetches each new version of a name, until it is cancelled. */
export function follow(node: Node, name: string): Want {
  if (node.catalogue.get(name)) throw new InputError("an id is one version, which never changes; follow its name");
  assertRoomFor(node, name);
  return node.wants.add(name, { keeping: "followed", follows: true });
}

/** Keeps one version for good, or the newest of a name. */
export function pin(node: Node, target: string): Want {
  assertRoomFor(node, target);
  return node.wants.add(target, {
    keeping: "pinned",
    follows: !isId(target) || node.catalogue.versionsOf(target).length > 0,
  });
}

/** Leaves what was pinned or published to the policy, which may drop it. Returns the wants that ended. */
export function unpin(node: Node, target: string): Want[] {
  assertNoGateway(node);
  return endAll(
    node,
    wantsOf(node, target).filter(({ pinned }) => pinned),
    `${JSON.stringify(target)} is not pinned here`,
  );
}

/** Stops asking for something, or following it. */
export function cancel(node: Node, target: string): Want[] {
  const asked = wantsOf(node, target).filter(({ pinned }) => !pinned);
  return endAll(node, asked, `${JSON.stringify(target)} is not requested here; see driftcache status`);
}

/** Deletes this node's copy, and stops asking for it. The rest of the fleet keeps theirs. Returns the bytes freed. */
export function remove(node: Node, target: string): number {
  assertNoGateway(node);
  const before = node.shelves.storedBytes;
  const wants = wantsOf(node, target);
  const items = itemsOf(node, target);
  if (wants.length + items.length === 0)
    throw new InputError(`no item is called ${JSON.stringify(target)}; see driftcache ls`, "not-found");
  for (const want of wants) node.wants.end(want.target, "removed");
  for (const shelf of items.flatMap((item) => node.shelves.of(item))) node.shelves.drop(shelf, "removed");
  return before - node.shelves.storedBytes;
}

export function assertRoomFor({ catalogue, shelves, quota, wants }: Node, target: string): void {
  const item = catalogue.resolve(target);
  if (item && !shelves.find(item, KEPT)) quota.assertKeepable(paddedBytes(item), wants.bytesHeldFor(target));
}

/** The wants that name the target, or keep what it names. */
export function wantsOf(node: Node, target: string): Want[] {
  const named = node.wants.get(target);
  return [...new Set([...(named ? [named] : []), ...itemsOf(node, target).flatMap((item) => node.wants.of(item))])];
}

function itemsOf({ catalogue }: Node, target: string): readonly Manifest[] {
  const item = catalogue.get(target);
  return item ? [item] : catalogue.versionsOf(target);
}

function endAll(node: Node, wants: Want[], ifNone: string): Want[] {
  if (wants.length === 0) throw new InputError(ifNone, "not-found");
  for (const { target } of wants) node.wants.end(target, "request-ended");
  return wants;
}

function assertNoGateway({ settings }: Node): void {
  if (settings.gateway)
    throw new InputError("a gateway pins the whole catalogue; restart the daemon without --gateway", "not-allowed");
}
