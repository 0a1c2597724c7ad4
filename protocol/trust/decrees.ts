import { equalBytes } from "../bytes.ts";
import { InputError } from "../errors.ts";
import { parser } from "../gossip/parsing.ts";
import { GossipTable } from "../gossip/table.ts";
import { deriveId, readId } from "../ids.ts";
import { LIMITS } from "../limits.ts";
import type { Runtime } from "../runtime.ts";
import { id, integer, struct, word, type ValueOf } from "../wire/codec.ts";
import { decodeSigned, encodeSigned, isSignedBy } from "./signed.ts";

const decreeCodec = struct({
  kind: word("revoke", "withdraw"),
  /** The id of a node or of a publisher; or a hash of an item's name. */
  subject: id,
  /** A withdrawal covers this version and all before it, so that an older one cannot take its place. */
  version: integer(1, 2 ** 32 - 1),
});
export type Decree = ValueOf<typeof decreeCodec>;

const parseDecree = parser(16, (body) => {
  const decree = decodeSigned(decreeCodec, body);
  return { key: keyOf(decree.kind, decree.subject), version: decree.version, value: decree };
});

/** What the founder has revoked and withdrawn. A decree is for good. */
export class Decrees {
  readonly table: GossipTable<Decree>;
  readonly #runtime: Runtime;
  readonly #revoked = new Set<string>();

  constructor(runtime: Runtime, added: () => void) {
    this.#runtime = runtime;
    this.table = new GossipTable<Decree>(runtime, {
      name: "decree",
      capacity: LIMITS.decrees,
      parse: parseDecree,
      isAuthentic: ({ body }) => isSignedBy(runtime.suite, "decree", body, runtime.suite.founderKey),
      changed: ({ value }) => {
        this.#index(value);
        added();
      },
    });
    for (const { value } of this.table.entries()) this.#index(value);
  }

  isRevoked(nodeOrPublisher: string): boolean {
    return this.#revoked.size > 0 && this.#revoked.has(nodeOrPublisher);
  }

  /** 0 if no version of the name is withdrawn. */
  withdrawnVersion(name: string): number {
    return this.table.size === 0 ? 0 : (this.table.get(keyOf("withdraw", subjectOf(name)))?.version ?? 0);
  }

  revoke(nodeOrPublisher: string): void {
    this.assertFounder();
    if (nodeOrPublisher === readId(this.#runtime.suite.founderKey)) {
      throw new InputError("the founder cannot be revoked; found a new fleet instead");
    }
    this.#issue({ kind: "revoke", subject: nodeOrPublisher, version: 1 });
  }

  withdraw(name: string, version: number): void {
    this.assertFounder();
    this.#issue({ kind: "withdraw", subject: subjectOf(name), version });
  }

  assertFounder(): void {
    const { node, founderKey } = this.#runtime.suite;
    if (!equalBytes(node.publicKey, founderKey))
      throw new InputError("only the founder may do that; run it on the founder", "not-allowed");
  }

  #issue(decree: Decree): void {
    if (this.table.size >= LIMITS.decrees) {
      throw new InputError(
        `the fleet is at its limit of ${LIMITS.decrees} revocations and withdrawals; found a new one`,
      );
    }
    this.table.issue(encodeSigned(decreeCodec, decree, "decree", this.#runtime.suite.node));
  }

  #index({ kind, subject }: Decree): void {
    if (kind === "revoke") this.#revoked.add(subject);
  }
}

function keyOf(kind: Decree["kind"], subject: string): string {
  return deriveId(kind, subject);
}

function subjectOf(name: string): string {
  return deriveId("name", name);
}
