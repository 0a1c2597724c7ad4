// One node's state: events in, effects out.
//
// The caller tells it the time with `advanceTo`, then gives it an event (`on...`) or a command, then carries out
// `takeEffects()` in order, and comes back no later than `nextWake`. `checkpoint()` gives the records to store, in
// one batch with the payload effects so far.
import { Asking } from "./content/asking.ts";
import { Catalogue } from "./content/catalogue.ts";
import { assertRoomFor } from "./content/keeping.ts";
import type { Manifest } from "./content/manifest.ts";
import { Publishing } from "./content/publishing.ts";
import { Requests } from "./content/requests.ts";
import { Reservations } from "./content/reservations.ts";
import { freeSuperseded } from "./content/versions.ts";
import { Wants, type Want } from "./content/wants.ts";
import type { Effect, LinkId, Notice } from "./effects.ts";
import type { Renewal } from "./exchange/sender.ts";
import { REVOKED, Sessions } from "./exchange/sessions.ts";
import type { GossipTable } from "./gossip/table.ts";
import type { NodeId } from "./ids.ts";
import { PolicyHost } from "./policies/host.ts";
import type { Explanation, Gossip, NodeView, PolicyFactory } from "./policies/policy.ts";
import type { Random } from "./random.ts";
import type { Runtime } from "./runtime.ts";
import type { NodeSettings } from "./settings.ts";
import { Cit } from "./social/cit.ts";
import { ContactHistory } from "./social/contact-history.ts";
import { inventoryOf } from "./social/record.ts";
import { Intake } from "./storage/intake.ts";
import { Integrity } from "./storage/integrity.ts";
import { Ledger, type Section, type Write } from "./storage/ledger.ts";
import { Quota } from "./storage/quota.ts";
import { Removals } from "./storage/removals.ts";
import type { Shelf } from "./storage/shelf.ts";
import { Shelves } from "./storage/shelves.ts";
import { Timers } from "./timers.ts";
import { Decrees } from "./trust/decrees.ts";
import type { Suite } from "./trust/suite.ts";
import { real } from "./wire/codec.ts";

export interface NodeOptions {
  readonly settings: NodeSettings;
  readonly suite: Suite;
  readonly policy: PolicyFactory;
  readonly random: Random;
}

export class Node implements Runtime, NodeView {
  readonly settings: NodeSettings;
  readonly suite: Suite;
  readonly random: Random;
  readonly ledger: Ledger;
  readonly timers = new Timers();
  now: number;
  /** Set by the caller, once it has a medium that can. */
  canBroadcast = false;

  readonly decrees: Decrees;
  readonly catalogue: Catalogue;
  readonly requests: Requests;
  readonly shelves: Shelves;
  readonly removals = new Removals();
  readonly integrity: Integrity;
  readonly history: ContactHistory;
  readonly cit: Cit;
  readonly quota: Quota;
  readonly intake: Intake;
  readonly wants: Wants;
  readonly publishing: Publishing;
  readonly links: Sessions;
  readonly #gossip: Gossip;
  readonly #tables: readonly GossipTable[];
  readonly #host: PolicyHost;
  readonly #storedClock: Section<number>;

  #effects: Effect[] = [];
  /** Items to look at again before the next effects go out. */
  readonly #changedItems = new Map<Manifest, Renewal>();
  /** As it was when the wants last had their chance at it. */
  #keepableBytes = Infinity;
  #hasNews = false;
  /** Packets become news when their transfer is over, or peers would be called back for each one. */
  #hasGained = false;

  constructor({ settings, suite, policy: factory, random }: NodeOptions, saved: Iterable<[string, Uint8Array]>) {
    const { family, gossip } = factory;
    this.settings = settings;
    this.suite = suite;
    this.random = random;
    this.#gossip = gossip;
    this.ledger = new Ledger(saved);
    this.#storedClock = this.ledger.section("clock", real);
    this.now = this.#storedClock.restore()[0]?.[1] ?? 0;

    const renew = (item: Manifest): unknown => this.#changedItems.set(item, "requests");
    const reviewItem = (item: Manifest): void => this.#markChanged(item);
    const announceNews = (): unknown => (this.#hasNews = true);
    const decrees = (this.decrees = new Decrees(this, () => this.#enforceDecrees()));
    const catalogue = (this.catalogue = new Catalogue(this, decrees, {
      added: (item) => this.#onItemAdded(item),
      removed: (item) => this.#onItemRemoved(item),
    }));
    const requests = (this.requests = new Requests(this, decrees, catalogue, gossip.hits ?? false, {
      changed: renew,
      made: (request) => host.queue({ kind: "requested", request }),
      moved: (request) => host.queue({ kind: "requestMoved", request }),
      heardOwn: (target) => wants.reviewTarget(target),
    }));
    const shelves = (this.shelves = new Shelves(this, catalogue, {
      changed: (shelf) => this.#onShelfChanged(shelf),
      gained: () => (this.#hasGained = true),
      whole: (shelf) => host.queue({ kind: "whole", shelf }),
      removed: (removal) => this.#onRemoved(removal),
    }));
    this.integrity = new Integrity(this, decrees, catalogue, shelves, renew);
    this.history = new ContactHistory(this);
    const inventory = (): Uint8Array => inventoryOf([...shelves.all()].filter(({ role }) => role === "cache"));
    this.cit = new Cit(this, decrees, this.history, gossip.records, inventory);

    const host: PolicyHost = (this.#host = new PolicyHost(this, factory, {
      shelves,
      announceNews,
      sendTo: (peer, message) => links.sendTo(peer, message),
      reconsider: (item, peer, isRenewed) => links.reconsider(item, isRenewed ? "all" : "none", peer),
    }));
    const { policy } = host;
    const quota = (this.quota = new Quota(settings.quotaBytes, shelves, policy));
    const intake = (this.intake = new Intake(this, shelves, quota, policy));
    const reservations = new Reservations({
      shelves,
      quota,
      intake,
      policy,
      changed: (event) => (host.queue(event), reviewItem(event.item)),
    });
    const asking = new Asking(this, {
      requests: gossip.requests === "fleet" ? requests : undefined,
      tellPeers: (want) => (announceNews(), links.tellWant(want)),
    });
    const wants: Wants = (this.wants = new Wants(this, { catalogue, reservations, asking, links: () => links }));
    this.publishing = new Publishing(this, { catalogue, shelves, quota, wants });

    const tables = (this.#tables = [decrees, this.integrity.pollution, requests, catalogue, this.cit].map(
      ({ table }) => table as GossipTable,
    ));
    const tellPolicy = host.tell.bind(host);
    const parts = { runtime: this, tables, catalogue, shelves, intake, wants, policy, family, gossip };
    const links: Sessions = (this.links = new Sessions({ ...parts, tellPolicy, reviewItem }));
    tables.forEach((table, number) =>
      table.watch((entry, heard) => {
        // CIT records change too often to be worth a link, and other nodes' too often to flood. They wait for the next.
        const isRecord = table === this.cit.table;
        if (!isRecord || !heard) links.pass(number, entry, heard);
        // Nor is a link worth making just to say that someone else has been served.
        this.#hasNews ||=
          !isRecord && !(heard && table === requests.table && !requests.table.get(entry.key)?.value.open);
      }),
    );

    // The settings may differ from the last run, and damage may have taken some records and left others.
    host.tellQueued();
    quota.makeRoom(0);
    this.#enforceDecrees();
    wants.resume();
    for (const item of settings.gateway ? catalogue.items() : [...shelves.items(), ...catalogue.retired()]) renew(item);
  }

  get nextWake(): number {
    return this.timers.next;
  }

  get hasUnsavedChanges(): boolean {
    return this.#host.hasUnsavedChanges || this.ledger.hasChanges;
  }

  emit(effect: Effect): void {
    this.#effects.push(effect);
  }

  advanceTo(now: number): void {
    this.now = Math.max(this.now, now);
    this.timers.fireDue(this.now);
  }

  onContactStarted(peer: NodeId): void {
    if (this.decrees.isRevoked(peer)) return;
    this.history.onContactStarted(peer);
    this.#host.tell({ kind: "contactStarted", peer });
  }

  onContactEnded(peer: NodeId, capacityBytes: number): void {
    this.history.onContactEnded(peer, capacityBytes);
    this.#host.tell({ kind: "contactEnded", peer });
  }

  /** The secure channel has shown that the other end is `peer`. */
  onLinkOpened(link: LinkId, peer: NodeId, dialled: boolean): void {
    if (this.decrees.isRevoked(peer)) return this.emit({ kind: "closeLink", link, reason: REVOKED.reason });
    this.cit.assessIfDue();
    this.links.open(link, peer, dialled);
    this.#host.tell({ kind: "linkOpened", peer });
  }

  onFrame(link: LinkId, frame: Uint8Array): void {
    this.links.onFrame(link, frame);
  }

  onOverheard(peer: NodeId, topic: string, body: Uint8Array): void {
    if (!this.decrees.isRevoked(peer)) this.#host.tell({ kind: "overheard", peer, topic, body });
  }

  /** As many packets go in one frame as fit `roomBytes`, and at least one. */
  onTurn(link: LinkId, roomBytes = 0): void {
    this.links.onTurn(link, roomBytes);
  }

  onLinkClosed(link: LinkId): void {
    this.links.close(link);
    for (const item of this.catalogue.retired()) this.#markChanged(item);
  }

  /** While the store cannot be written, the node goes on giving what it has, and takes no more packets. */
  onStoreWritable(isWritable: boolean): void {
    this.quota.isFrozen = !isWritable;
    this.#hasNews ||= isWritable;
    // Offers that were declined meanwhile are made again only on a new link.
    if (isWritable) this.links.closeAll("the store can be written again");
  }

  /** While the store is behind with its writes, the node takes what is on its way, and asks for no more. */
  onStoreBehind(isBehind: boolean): void {
    this.intake.isPaused = isBehind;
    if (!isBehind) this.links.stirAll();
  }

  /** Asks the fleet for a name or an id. With no lifetime, the request stands until it is collected. */
  request(target: string, lifetimeSeconds?: number): Want {
    assertRoomFor(this, target);
    const isNew = !this.wants.get(target);
    const want = this.wants.add(target, { lifetimeSeconds });
    if (isNew && want.state === "met") this.requests.reportHit(target, want.item!.id);
    return want;
  }

  /** The user has the item now, so it need no longer be kept. */
  collect(target: string): void {
    const want = this.wants.get(target);
    if (want?.state === "met" && want.keeping === "requested") this.wants.end(target, "collected");
  }

  /** What the policy makes of an item now. */
  explain(item: Manifest): Explanation | undefined {
    return this.#host.policy.explain?.(item);
  }

  takeEffects(): Effect[] {
    while (this.#hasMoreRoom() || this.#changedItems.size > 0 || this.#host.hasQueued || this.links.hasWork) {
      if (this.#hasMoreRoom()) this.wants.reviewWaitingForRoom();
      this.#keepableBytes = this.quota.keepableBytes;
      this.#host.tellQueued();
      for (const [item, renewal] of this.#changedItems) {
        this.#changedItems.delete(item);
        this.#reviewItem(item, renewal);
      }
      if (!this.#host.hasQueued) this.links.advance();
    }
    this.#keepableBytes = this.quota.keepableBytes;
    if (this.#hasGained && !this.links.isReceiving) [this.#hasNews, this.#hasGained] = [true, false];
    if (this.#hasNews) this.emit({ kind: "announceNews" });
    this.#hasNews = false;
    const effects = this.#effects;
    if (effects.length === 0) return effects;
    this.#effects = [];
    this.links.endFrames();
    return effects;
  }

  checkpoint(): Write[] {
    this.#host.save();
    this.#storedClock.save("seconds", this.now);
    return this.ledger.checkpoint();
  }

  #hasMoreRoom(): boolean {
    return this.quota.keepableBytes > this.#keepableBytes;
  }

  #markChanged(item: Manifest): void {
    if (!this.#changedItems.has(item)) this.#changedItems.set(item, "none");
  }

  #reviewItem(item: Manifest, renewal: Renewal): void {
    const { wants, catalogue } = this;
    if (renewal !== "none" && this.#gossip.requests === "fleet")
      this.shelves.dropUnrequested(item, this.requests.openFor(item));
    if (this.settings.gateway && !wants.get(item.name)?.pinned && catalogue.has(item)) {
      wants.add(item.name, { keeping: "pinned", follows: true });
    }
    wants.reviewItem(item);
    freeSuperseded(this, item.name);
    this.links.reconsider(item, renewal);
  }

  /** Requests by name may mean another version now. */
  #onItemAdded(item: Manifest): void {
    if (this.catalogue.isNewest(item)) this.emit({ kind: "itemAdded", item });
    this.#host.queue({ kind: "itemAdded", item });
    this.wants.onItemAdded(item);
    for (const version of this.catalogue.versionsOf(item.name)) this.#changedItems.set(version, "requests");
  }

  #onItemRemoved(item: Manifest): void {
    for (const shelf of this.shelves.of(item)) this.shelves.drop(shelf, "withdrawn");
    this.wants.onItemRemoved(item);
    for (const version of [item, ...this.catalogue.versionsOf(item.name)]) this.#changedItems.set(version, "requests");
  }

  #onShelfChanged(shelf: Shelf): void {
    this.#markChanged(shelf.item);
    if (shelf.role !== "transit") this.cit.onInventoryChanged();
  }

  #onRemoved(removal: Extract<Notice, { kind: "removed" }>): void {
    const { item, reason } = removal;
    const isByPolicy = reason === "evicted" || reason === "surplus" || reason === "expired";
    this.removals.note(item, { reason, at: this.now, explanation: isByPolicy ? this.explain(item) : undefined });
    this.emit(removal);
    this.#host.queue(removal);
    // What was spoiled has to be fetched again.
    this.#hasNews ||= reason === "damaged" || reason === "polluted" || reason === "hash-mismatch";
  }

  #enforceDecrees(): void {
    this.links.closeRevoked((peer) => this.decrees.isRevoked(peer));
    for (const table of this.#tables) table.removeBarred();
    this.catalogue.removeBarred();
  }
}
