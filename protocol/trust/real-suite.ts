import { NO_BYTES, equalBytes } from "../bytes.ts";
import { ID_BYTES, readId } from "../ids.ts";
import { SecureChannel } from "../wire/secure-channel.ts";
import { HomomorphicMac } from "./homomorphic-mac.ts";
import { deriveKey, sign, signingKeys, toExchangeKeys, verify, type KeyPair } from "./keys.ts";
import { KEY_BYTES, type Signer, type Suite } from "./suite.ts";

/** The right to publish: a key that the founder has signed. */
export interface Licence {
  readonly seed: Uint8Array;
  readonly certificate: Uint8Array;
}

export interface Credentials {
  readonly nodeSeed: Uint8Array;
  readonly fleetSecret: Uint8Array;
  readonly founderKey: Uint8Array;
  readonly licence?: Licence | undefined;
}

export function issueLicence(founder: Signer, seed: Uint8Array): Licence {
  return { seed, certificate: founder.sign("certificate", signingKeys(seed).publicKey) };
}

/** `entropy` gives bytes that nobody can predict. */
export function realSuite(credentials: Credentials, entropy: (bytes: number) => Uint8Array): Suite {
  const { nodeSeed, fleetSecret, founderKey, licence } = credentials;
  const signerOf = (keys: KeyPair): Signer => ({
    publicKey: keys.publicKey,
    sign: (purpose, bytes) => sign(purpose, founderKey, bytes, keys),
  });
  const nodeKeys = signingKeys(nodeSeed);
  const node = signerOf(nodeKeys);
  const own = {
    publicKey: nodeKeys.publicKey,
    staticKeys: toExchangeKeys(nodeKeys),
    presharedKey: deriveKey(fleetSecret, "channel"),
    founderKey,
  };
  return {
    founderKey,
    node,
    publisher: equalBytes(node.publicKey, founderKey)
      ? { ...node, certificate: NO_BYTES }
      : licence && { ...signerOf(signingKeys(licence.seed)), certificate: licence.certificate },
    mac: new HomomorphicMac(deriveKey(fleetSecret, "packet mac")),
    verify: (purpose, bytes, signature, publicKey) => verify(purpose, founderKey, bytes, signature, publicKey),
    channel: (peer, dialled) => new SecureChannel(own, peer, dialled, entropy(KEY_BYTES)),
    newSalt: () => readId(entropy(ID_BYTES)),
  };
}
