import assert from "node:assert/strict";
import { Framing } from "../../../hardware/ble/framing.ts";
import { LINK_FRAME_BYTES } from "../../../hardware/link.ts";
import { integerBelow } from "../../../protocol/random.ts";
import { mutateBytes, oneIn, pick } from "../mutate-bytes.ts";
import type { Target } from "../trial.ts";

export const framing: Target = {
  name: "framing",
  share: 0.25,
  accepts: "chunk taken",
  round(random, trial) {
    const chunkBytes = pick(random, [20, 244]);
    const ends = [new Framing(chunkBytes), new Framing(chunkBytes)];
    for (let i = 0; i < 200; i++) {
      const side = integerBelow(random, 2);
      const [sender, receiver] = [ends[side]!, ends[1 - side]!];
      if (sender.queuedBytes === 0) sender.enqueue(Buffer.alloc(pick(random, [1, 17, 18, 240, 1000]), i));
      sender.idle = oneIn(random, 4);
      const chunk = sender.nextChunk(oneIn(random, 4));
      if (!chunk) continue;
      assert.ok(chunk.length <= chunkBytes, "a chunk fits its ATT value");
      const input = mutateBytes(random, chunk);
      const frames = trial.parse(input, () => receiver.receive(input))?.value;
      if (!frames) return;
      for (const { length } of frames) assert.ok(length >= 1 && length <= LINK_FRAME_BYTES, "a frame's length");
    }
  },
};
