/** Everything that has happened, and a way to wait for what has not happened yet. */
export class Journal<Entry> {
  readonly entries: Entry[] = [];
  #wake: (() => void)[] = [];
  #ending: string | undefined;

  readonly add = (entry: Entry): void => {
    this.entries.push(entry);
    for (const wake of this.#wake.splice(0)) wake();
  };

  /** Nothing more will happen, so whoever still waits is told why. */
  end(why: string): void {
    this.#ending = why;
    for (const wake of this.#wake.splice(0)) wake();
  }

  /** The entries that have all of these fields. */
  all(fields: Partial<Entry>): Entry[] {
    const wanted = Object.entries(fields) as [keyof Entry, unknown][];
    return this.entries.filter((entry) => wanted.every(([key, value]) => entry[key] === value));
  }

  async nth(count: number, fields: Partial<Entry>): Promise<Entry> {
    return this.until(() => this.all(fields)[count - 1]);
  }

  async first(fields: Partial<Entry>): Promise<Entry> {
    return this.nth(1, fields);
  }

  async until<T>(look: () => T | undefined): Promise<T> {
    for (;;) {
      const found = look();
      if (found !== undefined) return found;
      if (this.#ending !== undefined) throw new Error(this.#ending);
      await new Promise<void>((wake) => this.#wake.push(wake));
    }
  }
}
