import { FairShare } from "../gossip/fair-share.ts";
import { parser } from "../gossip/parsing.ts";
import { GossipTable, type Entry } from "../gossip/table.ts";
import { deriveId, readId, type ItemId, type NodeId, type RequestId } from "../ids.ts";
import { LIMITS } from "../limits.ts";
import { Multimap } from "../multimap.ts";
import type { Runtime } from "../runtime.ts";
import type { Decrees } from "../trust/decrees.ts";
import { decodeSigned, encodeSigned, isSignedBy, publicKey } from "../trust/signed.ts";
import { flag, id, optional, struct, text, uint32 } from "../wire/codec.ts";
import type { Catalogue } from "./catalogue.ts";
import type { Manifest } from "./manifest.ts";

export interface Request {
  readonly id: RequestId;
  readonly requester: NodeId;
  readonly requesterKey: Uint8Array;
  /** The name or id that was asked for. */
  readonly target: string;
  /** What the requester takes the target to mean. Until it has heard of one, others go by their own catalogues. */
  readonly item?: ItemId | undefined;
  /** A closed request goes round too, so that relays drop what they carry for it. */
  readonly open: boolean;
}

export interface RequestEvents {
  changed(item: Manifest): void;
  /** Someone has asked anew, even if the request is closed by the time that we hear of it. */
  made(request: Request): void;
  /** An open request has come to mean another version. */
  moved(request: Request): void;
  /** The fleet remembers one of our requests better than we do, as after a lost store. */
  heardOwn(target: string): void;
}

/** As a sign of demand, a closed request lasts this many deadlines, since word of it takes days to cross a sparse fleet. */
const DEMAND_DEADLINES = 8;

export const requestCodec = struct({
  requesterKey: publicKey,
  sequence: uint32,
  target: text(LIMITS.nameBytes),
  item: optional(id),
  open: flag,
});

const parseRequest = parser<Request>(8192, (body) => {
  const { requesterKey, sequence, target, item, open } = decodeSigned(requestCodec, body);
  const requester = readId(requesterKey);
  const key = requestId(requester, target);
  return { key, version: sequence, value: { id: key, requester, requesterKey, target, item, open } };
});

/** Who in the fleet is waiting for what. */
export class Requests {
  readonly table: GossipTable<Request>;
  readonly #runtime: Runtime;
  readonly #catalogue: Catalogue;
  readonly #events: RequestEvents;
  readonly #signalsDemand: boolean;
  /** Open requests, by their item if they have one and else by their target. */
  readonly #open = new Multimap<string, Request>();
  readonly #openByRequester = new Map<NodeId, Set<Request>>();

  constructor(runtime: Runtime, decrees: Decrees, catalogue: Catalogue, signalsDemand: boolean, events: RequestEvents) {
    this.#signalsDemand = signalsDemand;
    this.#runtime = runtime;
    this.#catalogue = catalogue;
    this.#events = events;
    this.table = new GossipTable<Request>(runtime, {
      name: "request",
      capacity: LIMITS.openRequests,
      maxLifetimeSeconds: ({ open }) =>
        runtime.settings.deadlineSeconds * (open || !signalsDemand ? 1 : DEMAND_DEADLINES),
      overflow: new FairShare(runtime.settings.id, ({ value }: Entry<Request>) => value.requester),
      isDormant: ({ open }) => signalsDemand && !open,
      parse: parseRequest,
      isAuthentic: ({ body, value }) => isSignedBy(runtime.suite, "request", body, value.requesterKey),
      isBarred: ({ value }) => decrees.isRevoked(value.requester),
      changed: ({ value }, previous, heard) => {
        this.#replace(previous?.value, value);
        if (!previous?.value.open) events.made(value);
        else if (value.open && value.item !== previous.value.item) events.moved(value);
        if (heard && value.requester === runtime.settings.id) events.heardOwn(value.target);
      },
      removed: ({ value, version, expiresAt }) => {
        this.#replace(value, undefined);
        const hasLapsed = value.open && value.requester === runtime.settings.id && expiresAt! <= runtime.now;
        if (hasLapsed && signalsDemand) this.#issue({ ...value, open: false }, Infinity, version);
      },
    });
    for (const { value } of this.table.entries()) this.#index(undefined, value);
  }

  openFor(item: Manifest): readonly Request[] {
    const byId = this.#open.get(item.id);
    const byName = this.#open.get(item.name);
    return byName.length > 0 && this.#catalogue.resolve(item.name) === item ? [...byId, ...byName] : byId;
  }

  /** Until it lapses, unless it is renewed. */
  secondsLeft({ id: key }: Request): number {
    return Math.max(0, (this.table.get(key)?.expiresAt ?? 0) - this.#runtime.now);
  }

  requesters(): Set<NodeId> {
    return new Set(this.#openByRequester.keys());
  }

  /** The items in the catalogue that a node has open requests for. */
  wantedBy(node: NodeId): Manifest[] {
    const items: Manifest[] = [];
    for (const request of this.#openByRequester.get(node) ?? []) {
      const item = this.#catalogue.resolve(subjectOf(request));
      if (item) items.push(item);
    }
    return items;
  }

  own(target: string): Entry<Request> | undefined {
    return this.table.get(requestId(this.#runtime.settings.id, target));
  }

  /** The targets of this node's open requests. */
  ownTargets(): string[] {
    return [...(this.#openByRequester.get(this.#runtime.settings.id) ?? [])].map(({ target }) => target);
  }

  /** Opens this node's request, or renews it. */
  open(target: string, item: ItemId | undefined, lifetimeSeconds: number): void {
    this.#issue({ target, item, open: true }, lifetimeSeconds);
  }

  /** Tells the fleet of a request that was met here at once. */
  reportHit(target: string, item: ItemId): void {
    if (this.#signalsDemand && !this.own(target)?.value.open) this.#issue({ target, item, open: false }, Infinity);
  }

  close(target: string): void {
    const current = this.own(target);
    if (!current?.value.open) return;
    // Otherwise it need only outlive the open copies that it cancels.
    const lifetimeSeconds = this.#signalsDemand ? Infinity : (current.expiresAt ?? 0) - this.#runtime.now;
    this.#issue({ target, item: current.value.item, open: false }, Math.max(1, lifetimeSeconds));
  }

  #issue(
    fields: Pick<Request, "target" | "item" | "open">,
    lifetimeSeconds: number,
    lastSequence = this.own(fields.target)?.version ?? 0,
  ): void {
    const sequence = lastSequence + 1;
    const { node } = this.#runtime.suite;
    const body = encodeSigned(requestCodec, { ...fields, requesterKey: node.publicKey, sequence }, "request", node);
    this.table.issue(body, lifetimeSeconds);
  }

  #index(previous: Request | undefined, next: Request | undefined): void {
    if (previous?.open) {
      this.#open.delete(subjectOf(previous), previous);
      const others = this.#openByRequester.get(previous.requester);
      if (others?.delete(previous) && others.size === 0) this.#openByRequester.delete(previous.requester);
    }
    if (next?.open) {
      this.#open.add(subjectOf(next), next);
      this.#openByRequester.set(
        next.requester,
        (this.#openByRequester.get(next.requester) ?? new Set<Request>()).add(next),
      );
    }
  }

  #replace(previous: Request | undefined, next: Request | undefined): void {
    this.#index(previous, next);
    if (this.#signalsDemand && !previous?.open && !next?.open) return;
    for (const request of [previous, next]) {
      const item = request && this.#catalogue.resolve(subjectOf(request));
      if (item) this.#events.changed(item);
    }
  }
}

function requestId(requester: NodeId, target: string): RequestId {
  return deriveId("request", requester, target);
}

function subjectOf(request: Request): string {
  return request.item ?? request.target;
}
