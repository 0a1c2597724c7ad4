import assert from "node:assert/strict";
import { equalBytes } from "../../../protocol/bytes.ts";
import { ProtocolError } from "../../../protocol/errors.ts";
import { readId, taggedHash } from "../../../protocol/ids.ts";
import { LIMITS } from "../../../protocol/limits.ts";
import { integerBelow, randomBytes, type Random } from "../../../protocol/random.ts";
import { signingKeys, toExchangeKeys } from "../../../protocol/trust/keys.ts";
import { KEY_BYTES } from "../../../protocol/trust/suite.ts";
import { SecureChannel, type ChannelKeys } from "../../../protocol/wire/secure-channel.ts";
import { mutateBytes, oneIn } from "../mutate-bytes.ts";
import type { Target } from "../trial.ts";

const HANDSHAKE_FRAMES = 3;
const KEYS = [keysOf("dialler"), keysOf("acceptor")] as const;

export const handshake: Target = {
  name: "handshake",
  share: 0.01,
  accepts: "got past Noise",
  round(random, trial) {
    const spoiled = integerBelow(random, HANDSHAKE_FRAMES);
    // Only a member gets past Noise, to the check of the key that it claims.
    const isLie = spoiled > 0 && oneIn(random, 2);
    const ends = pair(random, isLie ? spoiled % 2 : undefined);
    let frame = ends[0]!.shake()!;
    for (let sent = 0; sent < spoiled; sent++) frame = ends[(sent + 1) % 2]!.shake(frame)!;
    const input = isLie ? frame : mutateBytes(random, frame);
    trial.begin(input);
    try {
      ends[(spoiled + 1) % 2]!.shake(input);
      assert.ok(equalBytes(input, frame), "a changed handshake frame is refused");
    } catch (error) {
      if (!(error instanceof ProtocolError)) throw error;
      if (error.message.startsWith("the handshake failed")) return;
    }
    trial.accepted++;
  },
};

export const transport: Target = {
  name: "transport",
  share: 0.19,
  accepts: "decrypted",
  round(random, trial) {
    const [sender, receiver] = pair(random) as [SecureChannel, SecureChannel];
    receiver.shake(sender.shake(receiver.shake(sender.shake())));
    for (let i = 0; i < 100; i++) {
      const plain = mutateBytes(random, randomBytes(random, 40)).subarray(0, LIMITS.frameBytes);
      const sealed = sender.seal(plain);
      let opened: { value: Uint8Array } | undefined;
      // A real link ends at its first refusal. Going on shows that a refusal leaves the cipher as it was.
      while (!opened) {
        const input = oneIn(random, 4) ? sealed : mutateBytes(random, sealed);
        opened = trial.parse(input, () => receiver.open(input));
        assert.equal(opened !== undefined, equalBytes(input, sealed), "only the frame that was sealed is opened");
      }
      assert.ok(equalBytes(opened.value, plain), "a frame comes out as it went in");
    }
  },
};

/** The dialler, then the acceptor. The end numbered `liar` claims a key that is not its own. */
function pair(random: Random, liar?: number): SecureChannel[] {
  return KEYS.map((own, end) => {
    const publicKey = end === liar ? mutateBytes(random, own.publicKey).subarray(0, 1000) : own.publicKey;
    const peer = readId(KEYS[1 - end]!.publicKey);
    return new SecureChannel({ ...own, publicKey }, peer, end === 0, randomBytes(random, KEY_BYTES));
  });
}

function keysOf(name: string): ChannelKeys {
  const keyFor = (purpose: string): Uint8Array => taggedHash("fuzzed key", purpose);
  const keys = signingKeys(keyFor(name));
  return {
    publicKey: keys.publicKey,
    staticKeys: toExchangeKeys(keys),
    presharedKey: keyFor("fleet"),
    founderKey: keyFor("founder"),
  };
}
