import { equalBytes } from "../../protocol/bytes.ts";
import { InputError } from "../../protocol/errors.ts";
import { taggedHash } from "../../protocol/ids.ts";

export const FLEET_SECRET_BYTES = 32;
const PREFIX = "dc1_";
const CHECK_BYTES = 4;

export interface Invitation {
  readonly fleetSecret: Uint8Array;
  readonly publisher: boolean;
}

export function encodeToken({ fleetSecret, publisher }: Invitation): string {
  const body = Buffer.concat([fleetSecret, Uint8Array.of(publisher ? 1 : 0)]);
  return PREFIX + Buffer.concat([body, checkOf(body)]).toString("base64url");
}

export function decodeToken(typed: string): Invitation {
  // Tokens are pasted from chats and mail, which wrap them.
  const token = typed.replace(/\s/g, "");
  const bytes = Buffer.from(token.slice(PREFIX.length), "base64url");
  const body = bytes.subarray(0, FLEET_SECRET_BYTES + 1);
  if (!token.startsWith(PREFIX) || !equalBytes(checkOf(body), bytes.subarray(body.length))) {
    throw new InputError(
      `the token is mistyped or cut short; copy all of what driftcache invite prints, from ${PREFIX}`,
    );
  }
  return { fleetSecret: body.subarray(0, FLEET_SECRET_BYTES), publisher: body[FLEET_SECRET_BYTES] === 1 };
}

/** A mistyped token would otherwise found a fleet of one, which never hears anybody. */
function checkOf(body: Uint8Array): Uint8Array {
  return taggedHash("token", body).subarray(0, CHECK_BYTES);
}
