export interface Member {
  readonly contactsPerSecond: number;
  readonly meanBytesPerContact: number;
}

/** The chance of meeting a random other member of the community before the deadline (Zhuo et al., definition 3). */
export function centrality(members: readonly Member[], deadlineSeconds: number): number {
  return members.length === 0 ? 0 : expectedMembersMet(members, deadlineSeconds) / members.length;
}

/**
 * Bytes of an item worth caching here: more could not be handed over before the deadline (Zhuo et al., eq. 9, times
 * the packet size, so that one figure serves every item).
 */
export function cachingBoundBytes(members: readonly Member[], deadlineSeconds: number): number {
  const expectedBytes = members.reduce(
    (sum, member) => sum + member.contactsPerSecond * deadlineSeconds * member.meanBytesPerContact,
    0,
  );
  const expectedMet = expectedMembersMet(members, deadlineSeconds);
  return expectedMet === 0 ? 0 : expectedBytes / expectedMet;
}

/** Equation 9 for one item, capped at its packets. */
export function cachingBound(boundBytes: number, item: { symbolBytes: number; symbols: number }): number {
  return Math.min(boundBytes / item.symbolBytes, item.symbols);
}

function expectedMembersMet(members: readonly Member[], deadlineSeconds: number): number {
  return members.reduce((sum, member) => sum - Math.expm1(-member.contactsPerSecond * deadlineSeconds), 0);
}
