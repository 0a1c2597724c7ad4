import { xoroshiro128plusFromState } from "pure-rand/generator/xoroshiro128plus";
import { readInt32 } from "../protocol/bytes.ts";
import { readId, taggedHash } from "../protocol/ids.ts";
import { randomBytes, type Random } from "../protocol/random.ts";
import { signingKeys } from "../protocol/trust/keys.ts";
import { realSuite, type Credentials } from "../protocol/trust/real-suite.ts";
import type { Suite } from "../protocol/trust/suite.ts";

type Label = string | number;

/** A stream of its own for each list of labels, so that drawing more from one never shifts another. Not for keys. */
export function seededRandom(...labels: Label[]): Random {
  const state = taggedHash("seed", JSON.stringify(labels));
  return xoroshiro128plusFromState([0, 4, 8, 12].map((offset) => readInt32(state, offset)));
}

/** Credentials that anyone can work out, for nodes that exist only in virtual time. */
export function seededCredentials(fleet: Label, node: Label, founder: Label): Credentials {
  const seedOf = (member: Label): Uint8Array => taggedHash("seeded key", JSON.stringify([fleet, member]));
  const fleetSecret = taggedHash("seeded secret", String(fleet));
  return { nodeSeed: seedOf(node), fleetSecret, founderKey: signingKeys(seedOf(founder)).publicKey };
}

export function seededSuite(credentials: Credentials, ...labels: Label[]): Suite {
  const entropy = seededRandom("entropy", readId(credentials.nodeSeed), ...labels);
  return realSuite(credentials, (length) => randomBytes(entropy, length));
}
