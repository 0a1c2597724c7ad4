// Who a node is. It lives outside the database, so that losing the store does not lose the node.
import { generateKeyPairSync, randomBytes } from "node:crypto";
import { link, mkdir, open, readFile, rm } from "node:fs/promises";
import { z } from "zod";
import { InputError, UnavailableError, codeOf, messageOf } from "../../protocol/errors.ts";
import { deriveId, type NodeId } from "../../protocol/ids.ts";
import { MAX_NODE_NAME_LENGTH } from "../../protocol/social/record.ts";
import type { Home } from "./home.ts";
import { FLEET_SECRET_BYTES, type Invitation } from "./invitation.ts";

export interface Identity extends Invitation {
  readonly node: NodeId;
  readonly fleet: string;
  readonly name: string;
}

const key = z.base64url().length(43);
const identityFile = z.object({
  format: z.literal(1),
  name: z.string(),
  publicKey: key,
  privateKey: key,
  fleetSecret: key,
  publisher: z.boolean(),
});

/** Founds a fleet, or with an invitation, joins one. Never replaces a node that is already there. */
export async function createIdentity(home: Home, name: string | undefined, invitation?: Invitation): Promise<Identity> {
  if (name !== undefined && (name === "" || name.length > MAX_NODE_NAME_LENGTH)) {
    throw new InputError(`a node's name has 1 to ${MAX_NODE_NAME_LENGTH} characters; choose another`);
  }
  const { x, d } = generateKeyPairSync("ed25519").privateKey.export({ format: "jwk" });
  const file: z.output<typeof identityFile> = {
    format: 1,
    name: name ?? `node-${nodeIdOf(x!).slice(0, 4)}`,
    publicKey: x!,
    privateKey: d!,
    fleetSecret: Buffer.from(invitation?.fleetSecret ?? randomBytes(FLEET_SECRET_BYTES)).toString("base64url"),
    publisher: invitation?.publisher ?? true,
  };
  try {
    await mkdir(home.directory, { recursive: true, mode: 0o700 });
    await writeNewFile(home.identity, `${JSON.stringify(file, null, 2)}\n`);
  } catch (error) {
    if (codeOf(error) === "EEXIST" && (error as NodeJS.ErrnoException).syscall === "link") {
      throw new InputError(`${home.directory} already holds a node, which is left as it is; choose another --home`);
    }
    throw new UnavailableError(`cannot write to ${home.directory} (${messageOf(error)}); choose another --home`);
  }
  return identityOf(file);
}

export async function readIdentity(home: Home): Promise<Identity> {
  let text: string;
  try {
    text = await readFile(home.identity, "utf8");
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
    throw new InputError(`${home.identity} is damaged or from a newer driftcache; restore it, or init another --home`);
  }
}

function identityOf({ name, publicKey, fleetSecret, publisher }: z.output<typeof identityFile>): Identity {
  const secret = Buffer.from(fleetSecret, "base64url");
  return { node: nodeIdOf(publicKey), fleet: deriveId("fleet", secret), name, fleetSecret: secret, publisher };
}

function nodeIdOf(publicKey: string): NodeId {
  return deriveId("node", Buffer.from(publicKey, "base64url"));
}

/** The file appears whole or not at all, and only if there was none. */
async function writeNewFile(path: string, text: string): Promise<void> {
  const draft = `${path}.${process.pid}.new`;
  try {
    const file = await open(draft, "w", 0o600);
    await file
      .writeFile(text)
      .then(() => file.sync())
      .finally(() => file.close());
    await link(draft, path);
  } finally {
    await rm(draft, { force: true });
  }
}
