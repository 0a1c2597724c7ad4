// One node's state: events in, effects out.
//
// The caller tells it the time with `advanceTo`, then gives it an event (`on...`) or a command, then carries out
// `takeEffects()` in order, and comes back no later than `nextWake`. `checkpoint()` gives the records to store, in
// one batch with the payload effects so far.
import { Catalogue } from "./content/catalogue.ts";
import { paddedBytes, type Layout } from "./content/layout.ts";
import type { Manifest } from "./content/manifest.ts";
import { Requests } from "./content/requests.ts";
import { Wants, type Want } from "./content/wants.ts";
import type { Effect, LinkId, Place } from "./effects.ts";
import { InputError } from "./errors.ts";
import { Sessions } from "./exchange/sessions.ts";
import type { NodeId } from "./ids.ts";
import { LIMITS } from "./limits.ts";
import type { NodeView, Policy, PolicyEvent, PolicyFactory } from "./policies/policy.ts";
import type { Random } from "./random.ts";
import type { Runtime } from "./runtime.ts";
import type { NodeSettings } from "./settings.ts";
import { Cit } from "./social/cit.ts";
import { ContactHistory } from "./social/contact-history.ts";
import { inventoryOf } from "./social/record.ts";
import { Drafts, type Draft } from "./storage/drafts.ts";
import { Intake } from "./storage/intake.ts";
import { Ledger, type Section, type Write } from "./storage/ledger.ts";
import { Quota } from "./storage/quota.ts";
import { KEPT, type Shelf } from "./storage/shelf.ts";
import { Shelves } from "./storage/shelves.ts";
import { Timers } from "./timers.ts";
import { bytes, real } from "./wire/codec.ts";

export class Node implements Runtime, NodeView {
  readonly settings: NodeSettings;
  readonly random: Random;
  readonly ledger: Ledger;
  readonly timers = new Timers();
  now: number;

  readonly catalogue: Catalogue;
  readonly requests: Requests;
  readonly shelves: Shelves;
  readonly history: ContactHistory;
  readonly cit: Cit;
  readonly quota: Quota;
  readonly wants: Wants;
  readonly #policy: Policy;
  readonly #drafts: Drafts;
  readonly #sessions: Sessions;
  readonly #storedClock: Section<number>;
  readonly #savePolicy: () => void;

  #effects: Effect[] = [];
  /** Items to look at again before the next effects go out, and whether their requests changed. */
  readonly #changedItems = new Map<Manifest, boolean>();
  #hasNews = false;
  #hasPolicyChanged = false;

  constructor(settings: NodeSettings, policy: PolicyFactory, random: Random, saved: Iterable<[string, Uint8Array]>) {
    this.settings = settings;
    this.random = random;
    this.ledger = new Ledger(saved);
    this.#storedClock = this.ledger.section("clock", real);
    this.now = this.#storedClock.restore()[0]?.[1] ?? 0;

    const catalogue = (this.catalogue = new Catalogue(this, (item) => this.#onNewItem(item)));
    const requests = (this.requests = new Requests(this, catalogue, {
      changed: (item) => this.#changedItems.set(item, true),
      heardOwn: (target) => this.wants.reviewTarget(target),
    }));
    const shelves = (this.shelves = new Shelves(this, catalogue, (shelf) => this.#onShelfChanged(shelf)));
    this.history = new ContactHistory(this);
    this.cit = new Cit(this, this.history, () =>
      inventoryOf([...shelves.all()].filter(({ role }) => role === "cache")),
    );

    const storedPolicies = this.ledger.section("policy", bytes());
    this.#policy = policy.create(this, new Map(storedPolicies.restore()).get(policy.stateName));
    this.#savePolicy = () => storedPolicies.save(policy.stateName, this.#policy.saveState());
    const quota = (this.quota = new Quota(settings.quotaBytes, shelves, this.#policy));
    const intake = new Intake(this, shelves, quota, this.#policy);
    this.#drafts = new Drafts(this, shelves, quota);
    this.wants = new Wants(this, { catalogue, requests, shelves, quota, intake, policy: this.#policy });

    const tables = [requests.table, catalogue.table, this.cit.table];
    const tellPolicy = (event: PolicyEvent): void => this.#tellPolicy(event);
    this.#sessions = new Sessions({
      runtime: this,
      tables,
      catalogue,
      shelves,
      intake,
      policy: this.#policy,
      tellPolicy,
    });
    tables.forEach((table, number) =>
      table.watch((entry, heard) => {
        this.#hasNews = true;
        // Other nodes' CIT records change too often to flood. They wait for the next link.
        if (!heard || table !== this.cit.table) this.#sessions.pass(number, entry, heard);
      }),
    );

    // The quota and the gateway flag may differ from the last run.
    quota.makeRoom(0);
    for (const want of this.wants.all()) this.wants.reviewTarget(want.target);
    if (settings.gateway) for (const item of catalogue.items()) this.#onNewItem(item);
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
    this.history.onContactStarted(peer);
    this.#tellPolicy({ kind: "contactStarted", peer });
  }

  onContactEnded(peer: NodeId, capacityBytes: number): void {
    this.history.onContactEnded(peer, capacityBytes);
    this.#tellPolicy({ kind: "contactEnded", peer });
  }

  onLinkOpened(link: LinkId, peer: NodeId, dialled: boolean): void {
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

  onChecked(place: Place, matches: boolean): void {
    this.shelves.onChecked(place, matches);
  }

  /** Asks the fleet for a name or an id. With no lifetime, the request stands until it is collected. */
  request(target: string, lifetimeSeconds?: number): Want {
    const item = this.catalogue.resolve(target);
    if (item && !this.shelves.find(item, KEPT)) this.quota.assertKeepable(paddedBytes(item));
    return this.wants.add(target, { lifetimeSeconds });
  }

  /** The user has the item now, so it need no longer be kept. */
  collect(target: string): void {
    if (this.wants.get(target)?.state === "met") this.wants.end(target, "collected");
  }

  /** Holds room for an item. The caller stores its symbols under the draft's serial, then finishes or abandons it. */
  beginPublishing(layout: Layout): Draft {
    this.#assertCatalogueHasRoom();
    this.quota.assertKeepable(paddedBytes(layout));
    return this.#drafts.begin(layout);
  }

  finishPublishing(draft: Draft, name: string, tree: { root: Uint8Array; proofs: Uint8Array[] }): Manifest {
    this.#assertCatalogueHasRoom();
    const body = this.catalogue.nextManifest(name, draft, tree.root);
    const item = this.catalogue.table.issue(body)!.value;
    tree.proofs.forEach((proof, generation) => this.emit({ kind: "putProof", item, generation, proof }));
    this.#drafts.finish(draft);
    this.shelves.adoptWhole(draft.serial, item, KEPT);
    this.wants.add(item.id, { pinned: true });
    return item;
  }

  abandonPublishing(draft: Draft): void {
    this.#drafts.abandon(draft);
  }

  takeEffects(): Effect[] {
    while (this.#changedItems.size > 0 || this.#sessions.hasWork) {
      for (const [item, requestsChanged] of this.#changedItems) {
        this.#changedItems.delete(item);
        this.#reviewItem(item, requestsChanged);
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

  #reviewItem(item: Manifest, requestsChanged: boolean): void {
    if (requestsChanged) this.shelves.dropUnrequested(item, this.requests.openFor(item));
    if (this.settings.gateway && !this.wants.get(item.id)) this.wants.add(item.id, { pinned: true });
    this.wants.reviewItem(item);
    this.#sessions.reconsider(item, requestsChanged);
  }

  #onNewItem(item: Manifest): void {
    // Requests by name now mean this version, and no longer an older one.
    for (const held of this.shelves.items()) if (held.name === item.name) this.#changedItems.set(held, true);
    this.#changedItems.set(item, true);
  }

  #onShelfChanged(shelf: Shelf): void {
    if (!this.#changedItems.has(shelf.item)) this.#changedItems.set(shelf.item, false);
    if (shelf.role !== "transit") this.cit.onInventoryChanged();
    this.#hasNews = true;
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

  #assertCatalogueHasRoom(): void {
    if (!this.catalogue.isFull) return;
    throw new InputError(`the catalogue is at its limit of ${LIMITS.catalogueItems} items; found a new fleet for more`);
  }
}
