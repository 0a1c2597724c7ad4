/** A fault in a trace: the cause, then the fix. `readTrace` adds the name of the file. */
export class TraceProblem extends Error {
  override readonly name = "TraceProblem";
  readonly line: number | undefined;

  constructor(message: string, line?: number) {
    super(message);
    this.line = line;
  }
}

const QUOTED_CHARACTERS = 60;

/** Text from the file, short enough for a message of one line. */
export function quoted(text: string): string {
  return `"${text.length > QUOTED_CHARACTERS ? `${text.slice(0, QUOTED_CHARACTERS)}...` : text}"`;
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString("en-US")} ${noun}${count === 1 ? "" : "s"}`;
}
