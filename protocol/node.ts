// One node's state: events in, effects out.
//
// The caller tells it the time with `advanceTo`, then gives it an event (`on...`) or a command, then carries out
// `takeEffects()` in order, and comes back no later than `nextWake`. `checkpoint()` gives the records to store, in
// one batch with the payload effects so far.
import { Catalogue } from "./content/catalogue.ts";
import { paddedBytes } from "./content/layout.ts";
import type { Manifest } from "./content/manifest.ts";
import { Publishing } from "./content/publishing.ts";
import { Requests } from "./content/requests.ts";
import { Wants, type Want } from "./content/wants.ts";
import type { Effect, LinkId } from "./effects.ts";
import { REVOKED, Sessions } from "./exchange/sessions.ts";
import type { GossipTable } from "./gossip/table.ts";
import type { NodeId } from "./ids.ts";
import type { NodeView, Policy, PolicyEvent, PolicyFactory } from "./policies/policy.ts";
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
import { KEPT, type Shelf } from "./storage/shelf.ts";
import { Shelves } from "./storage/shelves.ts";
import { Timers } from "./timers.ts";
import { Decrees } from "./trust/decrees.ts";
import type { Suite } from "./trust/suite.ts";
import { bytes, real } from "./wire/codec.ts";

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

  readonly decrees: Decrees;
  readonly catalogue: Catalogue;
  readonly requests: Requests;
  readonly shelves: Shelves;
  readonly integrity: Integrity;
  readonly history: ContactHistory;
  readonly cit: Cit;
  readonly quota: Quota;
  readonly wants: Wants;
  readonly publishing: Publishing;
  readonly #tables: readonly GossipTable[];
  readonly #policy: Policy;
  readonly #sessions: Sessions;
  readonly #storedClock: Section<number>;
  readonly #savePolicy: () => void;

  #effects: Effect[] = [];
  /** Items to look at again before the next effects go out, and whether spent offers of them may be of use again. */
  readonly #changedItems = new Map<Manifest, boolean>();
  #hasNews = false;
  #hasPolicyChanged = false;

  constructor({ settings, suite, policy: factory, random }: NodeOptions, saved: Iterable<[string, Uint8Array]>) {
    this.settings = settings;
    this.suite = suite;
    this.random = random;
    this.ledger = new Ledger(saved);
    this.#storedClock = this.ledger.section("clock", real);
    this.now = this.#storedClock.restore()[0]?.[1] ?? 0;

    const renew = (item: Manifest): unknown => this.#changedItems.set(item, true);
    const decrees = (this.decrees = new Decrees(this, () => this.#enforceDecrees()));
    const catalogue = (this.catalogue = new Catalogue(this, decrees, {
      added: (item) => this.#onItemAdded(item),
      removed: (item) => this.#onItemRemoved(item),
    }));
    const heardOwn = (target: string): void => this.wants.reviewTarget(target);
    const requests = (this.requests = new Requests(this, decrees, catalogue, { changed: renew, heardOwn }));
    const shelves = (this.shelves = new Shelves(this, catalogue, (shelf) => this.#onShelfChanged(shelf)));
    this.integrity = new Integrity(this, decrees, catalogue, shelves, renew);
    this.history = new ContactHistory(this);
    const inventory = (): Uint8Array => inventoryOf([...shelves.all()].filter(({ role }) => role === "cache"));
    this.cit = new Cit(this, decrees, this.history, inventory);

    const storedPolicies = this.ledger.section("policy", bytes());
    const policy = (this.#policy = factory.create(this, new Map(storedPolicies.restore()).get(factory.stateName)));
    this.#savePolicy = () => storedPolicies.save(factory.stateName, policy.saveState());
    const quota = (this.quota = new Quota(settings.quotaBytes, shelves, policy));
    const intake = new Intake(this, shelves, quota, policy);
    const wants = (this.wants = new Wants(this, { catalogue, requests, shelves, quota, intake, policy }));
    this.publishing = new Publishing(this, { catalogue, shelves, quota, wants });

    const tables = [decrees.table, this.integrity.pollution.table, requests.table, catalogue.table, this.cit.table];
    const tellPolicy = (event: PolicyEvent): void => this.#tellPolicy(event);
    this.#tables = tables;
    this.#sessions = new Sessions({ runtime: this, tables, catalogue, shelves, intake, policy, tellPolicy });
    tables.forEach((table, number) =>
      table.watch((entry, heard) => {
        this.#hasNews = true;
        // Other nodes' CIT records change too often to flood. They wait for the next link.
        if (!heard || table !== this.cit.table) this.#sessions.pass(number, entry, heard);
      }),
    );

    // The settings may differ from the last run, and damage may have taken some records and left others.
    quota.makeRoom(0);
    this.#enforceDecrees();
    wants.resume();
    for (const item of settings.gateway ? catalogue.items() : shelves.items()) renew(item);
  }

  get nextWake(): number {
    return this.timers.next;
  }

  get hasUnsavedChanges(): boolean {
    return this.ledger.hasChanges || this.#hasPolicyChanged;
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
    this.#tellPolicy({ kind: "contactStarted", peer });
  }

  onContactEnded(peer: NodeId, capacityBytes: number): void {
    this.history.onContactEnded(peer, capacityBytes);
    this.#tellPolicy({ kind: "contactEnded", peer });
  }

  /** The secure channel has shown that the other end is `peer`. */
  onLinkOpened(link: LinkId, peer: NodeId, dialled: boolean): void {
    if (this.decrees.isRevoked(peer)) return this.emit({ kind: "closeLink", link, reason: REVOKED.reason });
    this.cit.assessIfDue();
    this.#sessions.open(link, peer, dialled);
    this.#tellPolicy({ kind: "linkOpened", peer });
  }

  onFrame(link: LinkId, frame: Uint8Array): void {
    this.#sessions.onFrame(link, frame);
  }

  onTurn(link: LinkId): void {
    this.#sessions.onTurn(link);
  }

  onLinkClosed(link: LinkId): void {
    this.#sessions.close(link);
  }

  /** While the store cannot be written, the node goes on giving what it has, and takes no more packets. */
  onStoreWritable(isWritable: boolean): void {
    this.quota.isFrozen = !isWritable;
    this.#hasNews ||= isWritable;
  }

  /** Asks the fleet for a name or an id. With no lifetime, the request stands until it is collected. */
  request(target: string, lifetimeSeconds?: number): Want {
    const item = this.catalogue.resolve(target);
    if (item && !this.shelves.find(item, KEPT))
      this.quota.assertKeepable(paddedBytes(item), this.wants.bytesHeldFor(target));
    return this.wants.add(target, { lifetimeSeconds });
  }

  /** The user has the item now, so it need no longer be kept. */
  collect(target: string): void {
    if (this.wants.get(target)?.state === "met") this.wants.end(target, "collected");
  }

  takeEffects(): Effect[] {
    while (this.#changedItems.size > 0 || this.#sessions.hasWork) {
      for (const [item, isRenewed] of this.#changedItems) {
        this.#changedItems.delete(item);
        this.#reviewItem(item, isRenewed);
      }
      this.#sessions.advance();
    }
    if (this.#hasNews) this.emit({ kind: "announceNews" });
    this.#hasNews = false;
    const effects = this.#effects;
    if (effects.length === 0) return effects;
    this.#effects = [];
    this.#sessions.endFrames();
    return effects;
  }

  checkpoint(): Write[] {
    if (this.#hasPolicyChanged) this.#savePolicy();
    this.#hasPolicyChanged = false;
    this.#storedClock.save("seconds", this.now);
    return this.ledger.checkpoint();
  }

  #reviewItem(item: Manifest, isRenewed: boolean): void {
    if (isRenewed) this.shelves.dropUnrequested(item, this.requests.openFor(item));
    const isUnpinned = this.settings.gateway && !this.wants.get(item.id)?.pinned;
    if (isUnpinned && this.catalogue.has(item)) this.wants.add(item.id, { pinned: true });
    this.wants.reviewItem(item);
    this.#sessions.reconsider(item, isRenewed);
  }

  /** Requests by name may mean another version now. */
  #onItemAdded(item: Manifest): void {
    for (const version of this.catalogue.versionsOf(item.name)) {
      if (version === item || this.shelves.of(version).length > 0) this.#changedItems.set(version, true);
    }
  }

  #onItemRemoved(item: Manifest): void {
    for (const shelf of this.shelves.of(item)) this.shelves.drop(shelf, "withdrawn");
    this.wants.onItemRemoved(item);
    for (const version of [item, ...this.catalogue.versionsOf(item.name)]) this.#changedItems.set(version, true);
  }

  #onShelfChanged(shelf: Shelf): void {
    if (!this.#changedItems.has(shelf.item)) this.#changedItems.set(shelf.item, false);
    if (shelf.role !== "transit") this.cit.onInventoryChanged();
    this.#hasNews = true;
  }

  #enforceDecrees(): void {
    this.#sessions.closeRevoked((peer) => this.decrees.isRevoked(peer));
    for (const table of this.#tables) table.removeBarred();
  }

  #tellPolicy(event: PolicyEvent): void {
    this.#hasPolicyChanged = true;
    for (const decision of this.#policy.onEvent(event)) {
      if (decision.kind === "tell") {
        this.#sessions.sendTo(decision.peer, { type: "policy", topic: decision.topic, body: decision.body });
      } else if (decision.shelf.role !== "kept") {
        this.shelves.drop(decision.shelf, decision.reason);
      }
    }
  }
}
