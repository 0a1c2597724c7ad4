/** Two nodes in range of each other from `start` to `end`, in seconds. `a < b`, both indexes into `Trace.nodes`. */
export interface Contact {
  readonly a: number;
  readonly b: number;
  readonly start: number;
  readonly end: number;
}

export interface Trace {
  /** The names that the file gives its nodes, in natural order. Each has at least one contact. */
  readonly nodes: readonly string[];
  /** Sorted by start. No two contacts of one pair overlap or touch. */
  readonly contacts: readonly Contact[];
  readonly start: number;
  readonly end: number;
}

/** Joins the contacts of a pair that overlap or touch. The result is sorted by start, then by `a`, then by `b`. */
export function mergeContacts(contacts: readonly Contact[]): Contact[] {
  const merged: Contact[] = [];
  for (const contact of contacts.toSorted((x, y) => x.a - y.a || x.b - y.b || x.start - y.start)) {
    const last = merged.at(-1);
    if (last === undefined || last.a !== contact.a || last.b !== contact.b || last.end < contact.start) {
      merged.push(contact);
    } else if (contact.end > last.end) {
      merged[merged.length - 1] = { a: last.a, b: last.b, start: last.start, end: contact.end };
    }
  }
  // The sort is stable, so equal starts stay in the order of their pairs.
  return merged.sort((x, y) => x.start - y.start);
}
