import { InputError } from "../../protocol/errors.ts";
import { printable } from "../text-file.ts";
import { quoted } from "./problem.ts";

interface Term {
  readonly text: string;
  readonly range: readonly [number, number] | undefined;
}

/** What a user types after `--nodes`: names, numbers and ranges, separated by commas. */
export class NodeSelection {
  readonly text: string;
  readonly isAll: boolean;
  readonly #terms: readonly Term[];

  constructor(text = "all") {
    this.text = text;
    const terms = text.split(",").map((term) => term.trim());
    this.#terms = terms.filter((term) => term !== "").map(parseTerm);
    this.isAll = terms.some((term) => term.toLowerCase() === "all");
    if (this.#terms.length === 0) {
      throw new InputError("--nodes names no node; give ranges and names such as 1-9,12,alice, or all");
    }
  }

  includes(id: string): boolean {
    return this.isAll || this.#terms.some((term) => matches(term, id));
  }

  /** The terms that match none of `ids`, which are likely to be typing mistakes. */
  unmatched(ids: readonly string[]): string[] {
    if (this.isAll) return [];
    return this.#terms.filter((term) => !ids.some((id) => matches(term, id))).map((term) => term.text);
  }
}

function parseTerm(text: string): Term {
  // Both ends of a range may carry the prefix of the ids, as in n21-n98.
  const match = /^(?:(\d+)|([a-z]*)(\d+)\s*[-–]\s*\2(\d+))$/i.exec(text);
  if (match === null) return { text, range: undefined };
  const low = Number(match[1] ?? match[3]);
  const high = Number(match[1] ?? match[4]);
  if (low > high) {
    throw new InputError(printable(`the range ${quoted(text)} in --nodes runs backwards; write ${high}-${low}`));
  }
  return { text, range: [low, high] };
}

function matches({ text, range }: Term, id: string): boolean {
  if (id === text) return true;
  if (range === undefined) return false;
  const number = Number(/^\D*(\d+)$/.exec(id)?.[1]);
  return number >= range[0] && number <= range[1];
}
