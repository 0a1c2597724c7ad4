import { Presets, SingleBar } from "cli-progress";
import { printable } from "../text-file.ts";
import { note, percent } from "./output.ts";

/** A bar on a terminal. In a file or a pipe, a line for each tenth of the way and each change of label. */
export class Progress {
  readonly #bar = process.stderr.isTTY
    ? new SingleBar(
        { format: "{bar} {percentage}% {label}", barsize: 24, clearOnComplete: true },
        Presets.shades_classic,
      )
    : undefined;
  #last: string | undefined;

  show(fraction: number, label: string): void {
    const step = `${Math.floor(fraction * 10)} ${label}`;
    if (this.#bar && this.#last === undefined) this.#bar.start(1, fraction, { label: printable(label) });
    else if (this.#bar) this.#bar.update(fraction, { label: printable(label) });
    else if (step !== this.#last) note(`${percent(fraction)} ${label}`);
    this.#last = step;
  }

  stop(): void {
    this.#bar?.stop();
  }
}
