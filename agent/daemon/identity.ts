// Who a node is. It lives outside the database, so that losing the store does not lose the node.
import { randomBytes } from "node:crypto";
import { chmod, mkdir, readFile, stat } from "node:fs/promises";
import { z } from "zod";
import { equalBytes } from "../../protocol/bytes.ts";
import { InputError, UnavailableError, codeOf, messageOf } from "../../protocol/errors.ts";
import { deriveId, readId, type NodeId } from "../../protocol/ids.ts";
import { MAX_NODE_NAME_LENGTH } from "../../protocol/social/record.ts";
import { signingKeys } from "../../protocol/trust/keys.ts";
import type { Credentials } from "../../protocol/trust/real-suite.ts";
import { KEY_BYTES, SIGNATURE_BYTES } from "../../protocol/trust/suite.ts";
import { writeWholeFile } from "../whole-file.ts";
import type { Home } from "./home.ts";
import type { Invitation } from "./invitation.ts";

export interface Identity extends Credentials {
  readonly name: string;
  readonly node: NodeId;
  /** From the founder's key, so it outlasts a change of secret. */
  readonly fleet: string;
  readonly isFounder: boolean;
}

const secret = (length: number): z.ZodCodec<z.ZodString, z.ZodType<Uint8Array, Uint8Array>> =>
  z.codec(
    z.string(),
    z.custom<Uint8Array>((bytes) => bytes instanceof Uint8Array && bytes.length === length),
    { decode: (text) => Buffer.from(text, "base64url"), encode: (bytes) => Buffer.from(bytes).toString("base64url") },
  );

const identityFile = z.object({
  format: z.literal(1),
  name: z.string().max(MAX_NODE_NAME_LENGTH),
  nodeSeed: secret(KEY_BYTES),
  fleetSecret: secret(KEY_BYTES),
  founderKey: secret(KEY_BYTES),
  licence: z.object({ seed: secret(KEY_BYTES), certificate: secret(SIGNATURE_BYTES) }).optional(),
});

/** Founds a fleet, or with an invitation, joins one. Never replaces a node that is already there. */
export async function createIdentity(home: Home, name: string | undefined, invitation?: Invitation): Promise<Identity> {
  if (name !== undefined && (name === "" || name.length > MAX_NODE_NAME_LENGTH)) {
    throw new InputError(`a node's name has 1 to ${MAX_NODE_NAME_LENGTH} characters; choose another`);
  }
  const nodeSeed = randomBytes(KEY_BYTES);
  const { publicKey } = signingKeys(nodeSeed);
  const { fleetSecret, founderKey, licence } = invitation ?? {
    fleetSecret: randomBytes(KEY_BYTES),
    founderKey: publicKey,
  };
  const identity = identityOf({
    name: name ?? `node-${readId(publicKey).slice(0, 4)}`,
    nodeSeed,
    fleetSecret,
    founderKey,
    licence,
  });
  await save(home, identity, false);
  return identity;
}

/** Gives the founder a new secret; or another node the one in an invitation to the same fleet. Its key stays. */
export async function rekeyIdentity(home: Home, invitation?: Invitation): Promise<Identity> {
  const old = await readIdentity(home);
  if (!invitation && !old.isFounder) {
    throw new InputError("only the founder makes a new secret; run rekey there, then rekey --join TOKEN here");
  }
  if (invitation && !equalBytes(invitation.founderKey, old.founderKey)) {
    throw new InputError("the token is for another fleet; to join that one, init another --home");
  }
  const fleetSecret = invitation?.fleetSecret ?? randomBytes(KEY_BYTES);
  const identity = { ...old, fleetSecret, licence: invitation?.licence ?? old.licence };
  await save(home, identity, true);
  return identity;
}

export async function readIdentity(home: Home): Promise<Identity> {
  let text: string;
  try {
    text = await readFile(home.identity, "utf8");
    // A home that was copied from a card or a backup may have come with looser permissions.
    const isLoose = !home.isService && (await stat(home.identity)).mode & 0o077;
    if (isLoose) await chmod(home.identity, 0o600).catch(() => undefined);
  } catch (error) {
    if (codeOf(error) === "ENOENT" || codeOf(error) === "ENOTDIR") {
      throw new InputError(`${home.directory} holds no node; make one with driftcache init, or name another --home`);
    }
    throw new UnavailableError(`cannot read ${home.identity} (${messageOf(error)}); run as the user who owns it`);
  }
  try {
    return identityOf(identityFile.parse(JSON.parse(text)));
  } catch {
    // The parser's message could quote a key.
    throw new InputError(
      `${home.identity} is damaged or from a newer driftcache; restore it, upgrade, or init another --home`,
    );
  }
}

function identityOf(stored: Credentials & { name: string }): Identity {
  const { publicKey } = signingKeys(stored.nodeSeed);
  const { founderKey } = stored;
  return {
    ...stored,
    node: readId(publicKey),
    fleet: deriveId("fleet", founderKey),
    isFounder: equalBytes(publicKey, founderKey),
  };
}

async function save(home: Home, identity: Identity, replace: boolean): Promise<void> {
  const text = `${JSON.stringify(identityFile.encode({ ...identity, format: 1 }), null, 2)}\n`;
  try {
    await mkdir(home.directory, { recursive: true, mode: 0o700 });
    await writeWholeFile(home.identity, text, { replace, mode: home.fileMode });
  } catch (error) {
    if (codeOf(error) === "EEXIST" && (error as NodeJS.ErrnoException).syscall === "link") {
      throw new InputError(`${home.directory} already holds a node, which is left as it is; choose another --home`);
    }
    throw new UnavailableError(`cannot write to ${home.directory} (${messageOf(error)}); choose another --home`);
  }
}
