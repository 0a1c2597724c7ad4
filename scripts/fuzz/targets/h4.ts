import assert from "node:assert/strict";
import { H4Parser } from "../../../hardware/ble/hci/h4.ts";
import { messageOf } from "../../../protocol/errors.ts";
import { integerBelow } from "../../../protocol/random.ts";
import { FROM_CONTROLLER, FROM_HOST } from "../hci-samples.ts";
import { mutateBytes, pick } from "../mutate-bytes.ts";
import type { Target } from "../trial.ts";

const SAMPLES = [...FROM_CONTROLLER, ...FROM_HOST];

export const h4: Target = {
  name: "h4",
  share: 0.2,
  accepts: "stream not refused",
  round(random, trial) {
    for (let i = 0; i < 200; i++) {
      const input = mutateBytes(random, Buffer.concat([0, 1, 2].map(() => pick(random, SAMPLES))));
      const cut = integerBelow(random, input.length + 1);
      trial.begin(input);
      const packets = parse([input]);
      assert.deepEqual(parse([input.subarray(0, cut), input.subarray(cut)]), packets, `cut at ${cut}, it differs`);
      if (!packets) continue;
      const joined = Buffer.concat(packets);
      assert.ok(joined.equals(input.subarray(0, joined.length)), "the packets are the stream");
      trial.accepted++;
    }
  },
};

function parse(pieces: Buffer[]): Buffer[] | undefined {
  const parser = new H4Parser();
  try {
    return pieces.flatMap((piece) => parser.push(piece));
  } catch (error) {
    if (messageOf(error).startsWith("expected an HCI packet")) return undefined;
    throw error;
  }
}
