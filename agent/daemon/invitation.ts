import { randomBytes } from "node:crypto";
import { equalBytes, splitBytes } from "../../protocol/bytes.ts";
import { InputError } from "../../protocol/errors.ts";
import { readId, taggedHash } from "../../protocol/ids.ts";
import { signingKeys } from "../../protocol/trust/keys.ts";
import { issueLicence, realSuite, type Credentials } from "../../protocol/trust/real-suite.ts";
import { KEY_BYTES, SIGNATURE_BYTES } from "../../protocol/trust/suite.ts";
import type { Identity } from "./identity.ts";

const PREFIX = "dc1_";
const CHECK_BYTES = 4;
const MEMBER_BYTES = 2 * KEY_BYTES;
const PUBLISHER_BYTES = MEMBER_BYTES + KEY_BYTES + SIGNATURE_BYTES;

export type Invitation = Omit<Credentials, "nodeSeed">;

/** `publisher` is the id by which the new right to publish can be revoked. */
export function inviteFrom(identity: Identity, mayPublish: boolean): { token: string; publisher: string | null } {
  if (mayPublish && !identity.isFounder)
    throw new InputError("only the founder can invite a publisher; run it there", "not-allowed");
  const licence = mayPublish ? issueLicence(realSuite(identity, randomBytes).node, randomBytes(KEY_BYTES)) : undefined;
  const publisher = licence ? readId(signingKeys(licence.seed).publicKey) : null;
  return { token: encodeToken({ ...identity, licence }), publisher };
}

export function encodeToken({ fleetSecret, founderKey, licence }: Invitation): string {
  const body = Buffer.concat([fleetSecret, founderKey, ...(licence ? [licence.seed, licence.certificate] : [])]);
  return PREFIX + Buffer.concat([body, checkOf(body)]).toString("base64url");
}

export function decodeToken(typed: string): Invitation {
  // Tokens are pasted from chats and mail, which wrap them.
  const token = typed.replace(/\s/g, "");
  if (Number(/^dc(\d+)_/.exec(token)?.[1]) > 1)
    throw new InputError("the token is from a newer driftcache; upgrade this one");
  const bytes = Buffer.from(token.slice(PREFIX.length), "base64url");
  const body = bytes.subarray(0, -CHECK_BYTES);
  const isWhole =
    [MEMBER_BYTES, PUBLISHER_BYTES].includes(body.length) && equalBytes(checkOf(body), bytes.subarray(body.length));
  if (!token.startsWith(PREFIX) || !isWhole) {
    throw new InputError(
      `the token is mistyped or cut short; copy all of what driftcache invite prints, from ${PREFIX}`,
    );
  }
  const [fleetSecret, founderKey, seed] = splitBytes(body, KEY_BYTES);
  return {
    fleetSecret: fleetSecret!,
    founderKey: founderKey!,
    licence: seed && { seed, certificate: body.subarray(-SIGNATURE_BYTES) },
  };
}

/** A mistyped token would otherwise make a fleet of one, which never hears anybody. */
function checkOf(body: Uint8Array): Uint8Array {
  return taggedHash("token", body).subarray(0, CHECK_BYTES);
}
