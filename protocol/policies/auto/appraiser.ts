import { paddedBytes } from "../../content/layout.ts";
import type { Request } from "../../content/requests.ts";
import { cachingBoundBytes } from "../../social/centrality.ts";
import type { PeerStats } from "../../social/contact-history.ts";
import type { NodeView } from "../policy.ts";
import type { Demand, NameRecord } from "./demand.ts";
import type { Listing, Listings } from "./listings.ts";
import type { Neighbourhood } from "./neighbourhood.ts";
import { fitPopularity } from "./popularity.ts";
import type { AutoSettings } from "./settings.ts";
import { gainOf, impatienceOf, type Circumstances } from "./worth.ts";

/** For how much of a deadline an appraisal stands, and a survey of the contacts and the catalogue. */
const APPRAISAL_LIFE = 1 / 24;
const SURVEY_LIFE = 1 / 4;
/** Until contacts have been measured: a quarter of a minute over Bluetooth. */
const LEAST_CARRIED_BYTES = 300_000;
/** An older version is of use only to a follower that has an older one still. */
const SUPERSEDED_FRESHNESS = 0.01;
const OVERDUE_DEADLINES = 4;

interface Survey {
  readonly at: number;
  readonly peers: ReadonlyMap<string, PeerStats>;
  /** DAC's caching bound: the bytes that one peer takes or gives in a deadline. */
  readonly carriedBytes: number;
  readonly meanItemBytes: number;
  readonly items: number;
  readonly expectedRequests: (count: number) => number;
  readonly fleetNodes: number;
  /** For how long, times how many nodes, requests have been counted. */
  readonly nodeSeconds: number;
  /** By the seconds allowed. */
  readonly peersMet: Map<number, number>;
}

/** Puts each item on the scale of worth.ts, from what this node has seen. */
export class Appraiser {
  readonly #view: NodeView;
  readonly #settings: AutoSettings;
  readonly #listings: Listings;
  readonly #demand: Demand;
  readonly #neighbourhood: Neighbourhood;
  #appraisal = 0;
  #appraisedAt = -Infinity;
  #survey: Survey | undefined;

  constructor(
    view: NodeView,
    settings: AutoSettings,
    listings: Listings,
    demand: Demand,
    neighbourhood: Neighbourhood,
  ) {
    this.#listings = listings;
    this.#view = view;
    this.#settings = settings;
    this.#demand = demand;
    this.#neighbourhood = neighbourhood;
  }

  /** Worths are worked out afresh whenever this changes. */
  currentAppraisal(): number {
    const { now, settings } = this.#view;
    // A new node learns fast.
    const scaleSeconds = Math.min(now, settings.deadlineSeconds);
    if (now <= this.#appraisedAt + APPRAISAL_LIFE * scaleSeconds) return this.#appraisal;
    this.#appraisedAt = now;
    if (!this.#survey || now > this.#survey.at + SURVEY_LIFE * scaleSeconds || this.#survey.items === 0)
      this.#survey = this.#surveyNow();
    return ++this.#appraisal;
  }

  /** Per byte. */
  worthOf(listing: Listing): number {
    const appraisal = this.currentAppraisal();
    if (listing.appraisal !== appraisal) {
      const { worth, ownShare } = this.appraise(listing);
      listing.worth = worth;
      listing.ownShare = ownShare;
      listing.heldWorth = worth * (1 - ownShare * (1 - listing.fraction));
      listing.appraisal = appraisal;
    }
    return listing.worth;
  }

  /** Per byte of what is missing here, which is more the nearer the copy is to whole. */
  worthOfRest(listing: Listing): number {
    return this.worthOf(listing) * (1 + listing.ownShare * listing.fraction);
  }

  isOverdue({ mayBeAwaited, item }: Listing): boolean {
    const { requests, settings } = this.#view;
    const isLate = (request: Request): boolean =>
      request.requester !== settings.id &&
      this.#demand.waitedSeconds(request) > OVERDUE_DEADLINES * settings.deadlineSeconds;
    return mayBeAwaited && requests.openFor(item!).some(isLate);
  }

  /** It changes nothing that a decision depends on. */
  appraise(listing: Listing): { worth: number; ownShare: number; circumstances: Circumstances } {
    const { deadlineSeconds, utility } = this.#view.settings;
    const item = listing.item!;
    const name = this.#nameOf(listing);
    const { reach, byteWeight } = this.#settings;
    const survey = this.#survey ?? this.#surveyNow();
    const { seconds, shape } = impatienceOf(item.utility ?? utility, deadlineSeconds);
    const bytes = Math.max(1, paddedBytes(item));
    const freshness = listing.isNewest
      ? 1 / (1 + this.#demand.updatesPerSecond(name, item) * deadlineSeconds)
      : SUPERSEDED_FRESHNESS;
    const circumstances = {
      demand: (survey.expectedRequests(this.#demand.requestsOf(name)) * deadlineSeconds) / survey.nodeSeconds,
      heldShare: this.#neighbourhood.heldShare(listing),
      peersMet: peersMetWithin(survey, seconds),
      reach,
      carriedShare: Math.min(1, survey.carriedBytes / bytes),
      shape,
      waiting: listing.mayBeAwaited ? this.#waiting(listing, survey) : 0,
      freshness: this.#settings.weighsFreshness ? freshness : 1,
    };
    // A request counts a little by its size too, or large items would never be worth their room.
    const weight = 1 - byteWeight + (byteWeight * bytes) / survey.meanItemBytes;
    const { own, others } = gainOf(circumstances);
    return { worth: ((own + others) * weight) / bytes, ownShare: own && own / (own + others), circumstances };
  }

  /** Most requests are soon met by a holder near by, so one counts for more the longer that it has stood. */
  #waiting(listing: Listing, survey: Survey): number {
    const {
      requests,
      settings: { id, deadlineSeconds },
    } = this.#view;
    let waiting = 0;
    const open = requests.openFor(listing.item!);
    listing.mayBeAwaited = open.length > 0 || !listing.isNewest;
    for (const request of open) {
      if (request.requester === id) continue;
      const contacts = (survey.peers.get(request.requester)?.contactsPerSecond ?? 0) * deadlineSeconds;
      const byChance = (1 + peersMetWithin(survey, deadlineSeconds)) / survey.fleetNodes;
      const stood = this.#demand.waitedSeconds(request) / deadlineSeconds;
      const left = requests.secondsLeft(request) / deadlineSeconds;
      waiting += stood * -Math.expm1(-(contacts + byChance) * left);
    }
    return this.#settings.relayWeight * waiting;
  }

  #nameOf(listing: Listing): NameRecord {
    return (listing.name ??= this.#demand.recordOf(listing.item!.name));
  }

  #surveyNow(): Survey {
    const { now, history, settings } = this.#view;
    const peers = history.stats();
    const listings = this.#listings.all.filter(({ isNewest }) => isNewest);
    const items = listings.map(({ item }) => item!);
    const counts = listings.map((listing) => this.#demand.requestsOf(this.#nameOf(listing)));
    const meanCount = counts.reduce((sum, count) => sum + count, 1) / Math.max(1, counts.length);
    const fleetNodes = Math.max(peers.size + 1, this.#demand.requesters);
    return {
      at: now,
      peers,
      carriedBytes: Math.max(LEAST_CARRIED_BYTES, cachingBoundBytes([...peers.values()], settings.deadlineSeconds)),
      meanItemBytes: Math.max(1, items.reduce((sum, item) => sum + paddedBytes(item), 0) / Math.max(1, items.length)),
      items: items.length,
      expectedRequests: this.#settings.learnsDemand ? fitPopularity(counts) : () => meanCount,
      fleetNodes,
      nodeSeconds: fleetNodes * this.#demand.observedSeconds,
      peersMet: new Map(),
    };
  }
}

/** DAC's centrality, times the number of peers; at least one. */
function peersMetWithin(survey: Survey, seconds: number): number {
  let peersMet = survey.peersMet.get(seconds);
  if (peersMet !== undefined) return peersMet;
  peersMet = 0;
  for (const { contactsPerSecond } of survey.peers.values()) peersMet -= Math.expm1(-contactsPerSecond * seconds);
  survey.peersMet.set(seconds, Math.max(1, peersMet));
  return Math.max(1, peersMet);
}
