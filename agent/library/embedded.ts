import { existsSync } from "node:fs";
import { equalBytes } from "../../protocol/bytes.ts";
import { InputError } from "../../protocol/errors.ts";
import { Client } from "../api/client.ts";
import { homeAt } from "../daemon/home.ts";
import { handleOf } from "./client-handle.ts";
import type { NodeHandle } from "./handle.ts";

export interface NodeOptions {
  readonly home: string;
  /** For a home with no node yet: its name, and a token to join with. With no token it founds a fleet. */
  readonly name?: string;
  readonly join?: string;
  /** Keys of config.toml, which win over those in the file. */
  readonly config?: Readonly<Record<string, unknown>>;
}

export interface EmbeddedNode extends NodeHandle {
  /** A token that lets another node join the fleet. Only the founder can invite a publisher. */
  invite(options?: { publisher?: boolean }): string;
  /** Resolves after `stop`, and rejects if the node cannot go on. */
  readonly ended: Promise<void>;
  stop(): Promise<void>;
}

/** The daemon of `driftcache run`, in this process. Commands reach it as they would any other. */
export async function startNode(options: NodeOptions): Promise<EmbeddedNode> {
  const [{ loadConfig }, { runDaemon }, { createIdentity, readIdentity }, { decodeToken, inviteFrom }, { createLog }] =
    await Promise.all([
      import("../daemon/config.ts"),
      import("../daemon/daemon.ts"),
      import("../daemon/identity.ts"),
      import("../daemon/invitation.ts"),
      import("../daemon/log.ts"),
    ]);
  const home = homeAt(options.home);
  const config = await loadConfig(home, { "log-level": "warn", ...options.config }, []);
  const invitation = options.join === undefined ? undefined : decodeToken(options.join);
  const identity = existsSync(home.identity)
    ? await readIdentity(home)
    : await createIdentity(home, options.name, invitation);
  if (invitation && !equalBytes(invitation.founderKey, identity.founderKey)) {
    throw new InputError(`${home.directory} has a node of another fleet than the token's; join from another home`);
  }
  const log = await createLog(config["log-level"], false);

  let requestStop!: () => void;
  let onReady!: () => void;
  const stopRequested = new Promise<void>((resolve) => (requestStop = resolve));
  const ready = new Promise<void>((resolve) => (onReady = resolve));
  const ended = runDaemon({ home, identity, config, log, stopRequested, onReady });
  await Promise.race([ready, ended]);
  let hasStopped = false;
  void ended.catch(() => undefined).then(() => (hasStopped = true));
  return {
    ...handleOf(new Client(home), () => hasStopped),
    invite: ({ publisher = false } = {}) => inviteFrom(identity, publisher).token,
    ended,
    stop: () => (requestStop(), ended),
  };
}
