// What must hold whatever goes wrong. Each check throws.
import { readItem } from "../../agent/items.ts";
import { concatBytes } from "../../protocol/bytes.ts";
import { MIN_SYMBOL_BYTES } from "../../protocol/content/layout.ts";
import type { Manifest } from "../../protocol/content/manifest.ts";
import type { Want } from "../../protocol/content/wants.ts";
import { UnavailableError } from "../../protocol/errors.ts";
import { PACKET_TAG_BYTES } from "../../protocol/trust/suite.ts";
import type { Member } from "./member.ts";

const CHECKSUM_BYTES = 4;
/** A MAC tag beside the smallest symbol is the most that a stored payload adds. */
const SYMBOL_SHARE = MIN_SYMBOL_BYTES / (MIN_SYMBOL_BYTES + PACKET_TAG_BYTES);
/** A node with less to spare than this is no path. */
const RELAY_ROOM_BYTES = 16_384;

/** What was really published, by size, which no two items share. */
export type Contents = ReadonlyMap<number, Uint8Array>;

/** Whether the item can be read. If it can, it is the right bytes. */
export function checkRead(member: Member, item: Manifest, contents: Contents): boolean {
  let bytes: Uint8Array;
  try {
    bytes = concatBytes([...readItem(member.agent, item)]);
  } catch (error) {
    if (error instanceof UnavailableError) return false;
    throw error;
  }
  if (Buffer.compare(bytes, contents.get(item.size)!) === 0) return true;
  throw new Error(`wrong bytes: ${member.name} gave out ${item.name}, version ${item.version}`);
}

export function checkQuota({ name, agent, disk, quotaBytes }: Member): void {
  let onDisk = 0;
  for (const [key, value] of disk.values)
    if (key.startsWith("payload/")) onDisk += Math.floor((value.length - CHECKSUM_BYTES) * SYMBOL_SHARE);
  const held = Math.max(onDisk, agent.node.shelves.storedBytes);
  if (held > quotaBytes) throw new Error(`quota passed: ${name} holds ${held} bytes of ${quotaBytes}`);
}

/** `withdrawn` is the highest version of each name that the founder has withdrawn. */
export function checkNothingLost(member: Member, contents: Contents, withdrawn: ReadonlyMap<string, number>): void {
  const { catalogue, wants } = member.agent.node;
  const isWithdrawn = (item?: Manifest): boolean =>
    item !== undefined && (withdrawn.get(item.name) ?? 0) >= item.version;
  for (const published of member.acknowledgedItems) {
    const { id, name, version } = published;
    const item = catalogue.get(id);
    // A wiped node may hear of a later version that it published before.
    const isReplaced = catalogue.versionsOf(name).some((each) => each.origin === member.id && each.version > version);
    if (isWithdrawn(published) || isReplaced || (item && checkRead(member, item, contents))) continue;
    throw new Error(`item lost: ${member.name} published ${name}, version ${version}`);
  }
  for (const [target, item] of member.acknowledgedRequests) {
    if (!wants.get(target) && !isWithdrawn(item)) throw new Error(`request lost: ${member.name} asked for ${target}`);
  }
}

/** The unmet requests that could be met, when each member meets only its neighbours in the line. */
export function reachableRequests(line: readonly Member[], contents: Contents): { member: Member; want: Want }[] {
  const hasCopy = (member: Member, want: Want): boolean => {
    const item = member.agent.node.catalogue.resolve(want.target);
    return (
      item !== undefined && checkRead(member, item, contents) && line.every((other) => isNoNewer(other, want, item))
    );
  };
  const isReachable = (from: number, step: number, want: Want): boolean => {
    const next = line[from + step];
    if (!next) return false;
    return (
      hasCopy(next, want) ||
      (next.agent.node.quota.keepableBytes >= RELAY_ROOM_BYTES && isReachable(from + step, step, want))
    );
  };
  return line.flatMap((member, place) =>
    [...member.agent.node.wants.all()]
      .filter(({ state }) => state === "fetching" || state === "unheard")
      .filter((want) => isReachable(place, -1, want) || isReachable(place, 1, want))
      .map((want) => ({ member, want })),
  );
}

/** A request by name is for the newest version that anyone knows of, even if every copy of that one is lost. */
function isNoNewer({ agent }: Member, { target }: Want, item: Manifest): boolean {
  const theirs = agent.node.catalogue.resolve(target);
  if (agent.node.decrees.withdrawnVersion(item.name) >= item.version) return false;
  return !theirs || theirs.version < item.version || (theirs.version === item.version && theirs.id <= item.id);
}
