import { homedir } from "node:os";
import { join, resolve } from "node:path";

/** The folder that holds all of one node. */
export interface Home {
  readonly directory: string;
  readonly identity: string;
  readonly versions: string;
  readonly config: string;
  readonly store: string;
  readonly socket: string;
}

export function homeAt(flag: string | undefined): Home {
  const directory = resolve(flag || process.env.DRIFTCACHE_HOME || join(homedir(), ".driftcache"));
  return {
    directory,
    identity: join(directory, "identity.json"),
    versions: join(directory, "versions.json"),
    config: join(directory, "config.toml"),
    store: join(directory, "store"),
    socket: join(directory, "control.sock"),
  };
}
