import type { Manifest } from "../../protocol/content/manifest.ts";
import type { Request } from "../../protocol/content/requests.ts";
import { PRIORITY as BANDS } from "../../protocol/policies/offer.ts";
import type * as Inner from "../../protocol/policies/policy.ts";
import { registerPolicy } from "../../protocol/policies/registry.ts";
import { uniform } from "../../protocol/random.ts";
import type { NodeView, Offer, Policy } from "./policy-types.ts";

export const PRIORITY: Readonly<Record<Offer["role"], number>> = Object.freeze({ ...BANDS });

/**
 * Makes a name usable as a policy by `startNode` and `replay`, in this process. `create` is called for each node, with
 * the state that its policy last saved. Such a node tells its wants to the peers that it meets, and no further.
 */
export function addPolicy(name: string, create: (view: NodeView, savedState: Uint8Array | undefined) => Policy): void {
  registerPolicy(name, {
    family: name,
    gossip: { requests: "peers", records: "peers" },
    // The public types show less of the same objects.
    create: (node, savedState) => create(viewOf(node), savedState) as Inner.Policy,
  });
}

/** The node itself has its keys and ways to change it, on which no program should come to depend. */
function viewOf(node: Inner.NodeView): NodeView {
  const { id, gateway, quotaBytes, deadlineSeconds } = node.settings;
  return {
    settings: { id, gateway, quotaBytes, deadlineSeconds },
    get now() {
      return node.now;
    },
    random: () => uniform(node.random),
    catalogue: {
      items: () => node.catalogue.items(),
      resolve: (target) => node.catalogue.resolve(target),
      isNewest: (item: Manifest) => node.catalogue.isNewest(item),
      ageOf: (item: Manifest) => node.catalogue.ageOf(item),
    },
    shelves: { all: () => [...node.shelves.all()], of: (item: Manifest) => [...node.shelves.of(item)] },
    requests: {
      openFor: (item: Manifest) => [...node.requests.openFor(item)],
      secondsLeft: (request: Request) => node.requests.secondsLeft(request),
    },
    get quota() {
      return { freeBytes: node.quota.freeBytes, keepableBytes: node.quota.keepableBytes };
    },
    history: { peers: () => [...node.history.stats().values()], of: (peer) => node.history.statsOf(peer) },
  };
}
