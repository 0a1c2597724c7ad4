import assert from "node:assert/strict";
import { decodeFrame, encodeFrames } from "../../../protocol/wire/messages.ts";
import { pick } from "../mutate-bytes.ts";
import { mutateFrame } from "../mutate-fields.ts";
import { framesOf, recordings } from "../recording.ts";
import type { Target } from "../trial.ts";

export const frame: Target = {
  name: "frame",
  share: 0.35,
  accepts: "decoded",
  async round(random, trial) {
    const frames = framesOf(pick(random, await recordings()));
    for (let i = 0; i < 200; i++) {
      const input = mutateFrame(random, pick(random, frames));
      const messages = trial.parse(input, () => decodeFrame(input))?.value;
      if (!messages) continue;
      assert.equal(encodeFrames(messages).flatMap(decodeFrame).length, messages.length, "what was read can be written");
    }
  },
};
