import { fork, type ChildProcess } from "node:child_process";
import { once } from "node:events";
import type { TestContext } from "vitest";
import { Journal } from "../air/journal.ts";

export interface Report {
  readonly type: string;
  /** On the member's own clock. */
  readonly at: number;
  readonly peer?: string;
  readonly dialled?: boolean;
  readonly bytes?: number;
  readonly intact?: boolean;
  readonly reason?: string;
  readonly capacityBytes?: number;
  readonly handlersAdded?: number;
  readonly name?: string;
  readonly message?: string;
}

export interface Behaviour {
  readonly secret?: string;
  /** Sent on every link, one for each turn. Then the member is idle, or starts again if `endless`. */
  readonly frameSizes?: readonly number[];
  readonly endless?: boolean;
  readonly nodeFlags?: string[];
}

export const [A, B, C] = ["a".repeat(16), "b".repeat(16), "c".repeat(16)];

/** A child process that runs a BleMedium, with the real noble and bleno. */
export class Member extends Journal<Report> {
  /** Resolves when the process has ended, with all that it printed. */
  readonly exit: Promise<{ code: number | null; output: string }>;
  readonly #child: ChildProcess;

  constructor(
    { onTestFailed, onTestFinished }: TestContext,
    hci: number | string,
    node: string,
    behaviour: Behaviour = {},
  ) {
    super();
    const settings = JSON.stringify({ hci, node, secret: "our fleet", frameSizes: [10], ...behaviour });
    const script = new URL("member-process.mjs", import.meta.url);
    const child = fork(script, [settings], { silent: true, execArgv: behaviour.nodeFlags ?? [] });
    this.#child = child;
    child.on("message", (report) => this.add(report as Report));
    let output = "";
    for (const stream of [child.stdout, child.stderr]) stream?.on("data", (text: Buffer) => (output += String(text)));
    this.exit = once(child, "close").then(([code]) => ({ code, output }));
    const lastWords = (): string =>
      `${node} (exit code ${child.exitCode}): ${JSON.stringify(this.entries.slice(-8))}\n${output}`;
    void this.exit.then(() => this.end(lastWords()));
    onTestFailed(() => console.error(lastWords()));
    onTestFinished(() => this.kill());
  }

  announceNews(): void {
    this.#child.send("news");
  }

  /** Resolves only if stopping leaves nothing that keeps the process alive. */
  stop(): Member["exit"] {
    this.#child.send("stop");
    return this.exit;
  }

  async kill(): Promise<void> {
    this.#child.kill("SIGKILL");
    await this.exit;
  }

  /** What the listener was told about one peer, frames aside. */
  story(peer: string): string {
    const types = this.all({ peer }).map(({ type }) => type);
    return types.filter((type) => type !== "frame").join(" ");
  }
}
