const LISTED_IDS = 12;

/** n2 before n10. It uses no locale, so node indexes, and with them a seeded replay, are the same everywhere. */
export function inNaturalOrder(ids: Iterable<string>): string[] {
  const compare = (x: string, y: string): number => (x < y ? -1 : x > y ? 1 : 0);
  return [...ids]
    .map((id) => ({ id, key: id.toLowerCase().replace(/\d+/g, (digits) => digits.padStart(20, "0")) }))
    .sort((x, y) => compare(x.key, y.key) || compare(x.id, y.id))
    .map(({ id }) => id);
}

/** A short list for a message, with consecutive numbers folded: `1-9, 12, alice`. */
export function describeIds(ids: Iterable<string>): string {
  const runs: { first: string; last: string }[] = [];
  for (const id of inNaturalOrder(ids)) {
    const run = runs.at(-1);
    if (run !== undefined && /^\d+$/.test(id) && Number(id) === Number(run.last) + 1) run.last = id;
    else runs.push({ first: id, last: id });
  }
  const labels = runs.map(({ first, last }) => (first === last ? first : `${first}-${last}`));
  if (labels.length > LISTED_IDS) labels.splice(LISTED_IDS - 1, labels.length - LISTED_IDS, "...");
  return labels.join(", ");
}

/** The first two ids that may be one node typed in two ways: Ann and ann, or 7, 07 and 7.0. */
export function firstLookalikes(ids: readonly string[]): [string, string] | undefined {
  const byKey = new Map<string, string>();
  for (const id of ids) {
    const key = id
      .normalize("NFKC")
      .toLowerCase()
      .replace(/^0+(?=\d)|\.0*$/g, "");
    const other = byKey.get(key);
    if (other !== undefined) return [other, id];
    byKey.set(key, id);
  }
  return undefined;
}
