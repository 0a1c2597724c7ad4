// All that happens to each node of a small honest fleet. A node is deterministic, so a new one that is put through the
// same steps answers as the first did, and the recorded frames stay valid deep into an exchange.
import { Agent } from "../../agent/agent.ts";
import { storedLayout } from "../../agent/cutting.ts";
import { publishItem } from "../../agent/items.ts";
import { seededRandom } from "../../agent/random.ts";
import type { Backend } from "../../agent/store/backend.ts";
import { MemoryBackend } from "../../agent/store/memory-backend.ts";
import { Store } from "../../agent/store/store.ts";
import { nodeTuning, policySettings, tuningShape } from "../../agent/tuning.ts";
import { rateModel } from "../../hardware/emulated/link-models.ts";
import { VirtualClock } from "../../hardware/emulated/virtual-clock.ts";
import { World } from "../../hardware/emulated/world.ts";
import type { Medium } from "../../hardware/link.ts";
import { layoutOf } from "../../protocol/content/layout.ts";
import { deriveId, type NodeId } from "../../protocol/ids.ts";
import type { Node } from "../../protocol/node.ts";
import { policyNamed } from "../../protocol/policies/registry.ts";
import { randomBytes } from "../../protocol/random.ts";
import { nominalSuite } from "../../protocol/trust/nominal-suite.ts";
import { z } from "zod";

const NAMES = ["gateway", "relay", "user", "friend"] as const;
type Name = (typeof NAMES)[number];

const TUNING = z.object(tuningShape).parse({ dac: { replicas: 1 } });

export interface Setup {
  readonly policy: string;
  readonly itemBytes: number;
  /** Makes an item of several generations cheap. */
  readonly thinPayloadBytes?: number;
}

const SETUPS: readonly Setup[] = [
  { policy: "dac", itemBytes: 2000 },
  { policy: "dac", itemBytes: 68_000, thinPayloadBytes: 16 },
  { policy: "cache-frag", itemBytes: 2000 },
];

type Happening =
  | { kind: "command"; run: (agent: Agent) => unknown }
  | { kind: "contactStarted"; peer: NodeId }
  | { kind: "contactEnded"; peer: NodeId; capacityBytes: number }
  | { kind: "linkOpened"; peer: NodeId; dialled: boolean }
  | { kind: "frame"; frame: Uint8Array }
  | { kind: "turn" | "closed" };

export interface Recording {
  readonly name: Name;
  readonly setup: Setup;
  /** The node has one link at a time. */
  readonly steps: (Happening & { at: number })[];
}

let recorded: Promise<Recording[]> | undefined;

export function recordings(): Promise<Recording[]> {
  return (recorded ??= Promise.all(SETUPS.map(record)).then((each) => each.flat()));
}

export function framesOf({ steps }: Recording): Uint8Array[] {
  return steps.flatMap((step) => (step.kind === "frame" ? [step.frame] : []));
}

/** Its signatures are nominal, so that they stop no input. */
export function openAgent({ name, setup }: Recording, clock: VirtualClock, backend: Backend): Promise<Agent> {
  return Agent.open({
    settings: {
      id: idOf(name),
      name,
      gateway: name === "gateway",
      quotaBytes: 4 * setup.itemBytes,
      thinPayloadBytes: setup.thinPayloadBytes,
      ...nodeTuning(TUNING),
    },
    suite: nominalSuite(idOf(name), idOf("gateway")),
    policy: policyNamed(setup.policy, policySettings(TUNING)),
    random: seededRandom("fuzzed node", name),
    store: new Store(backend),
    clock,
    commitSeconds: 60,
    onEvent: () => undefined,
  });
}

function contentOf(name: string, { itemBytes, thinPayloadBytes }: Setup): Uint8Array {
  return randomBytes(seededRandom(name), storedLayout(layoutOf(itemBytes), thinPayloadBytes).size);
}

function idOf(name: string): NodeId {
  return deriveId("fuzzed node", name);
}

async function record(setup: Setup): Promise<Recording[]> {
  const clock = new VirtualClock();
  const world = new World(clock, rateModel(setup.itemBytes * 10, 0));
  const members = new Map<Name, { agent: Agent; recording: Recording; note: (happening: Happening) => void }>();
  for (const name of NAMES) {
    const recording: Recording = { name, setup, steps: [] };
    const note = (happening: Happening): void => void recording.steps.push({ ...happening, at: clock.now() });
    const agent = await openAgent(recording, clock, new MemoryBackend());
    await agent.join(overheard(world.mediumFor(idOf(name)), note));
    members.set(name, { agent, recording, note });
  }
  const command = async (name: Name, run: (agent: Agent) => unknown): Promise<void> => {
    const { agent, note } = members.get(name)!;
    note({ kind: "command", run });
    await run(agent);
  };
  const act = (name: Name, action: (node: Node) => unknown): Promise<void> =>
    command(name, (agent) => agent.act(action));
  const meet = async (...pairs: `${Name} ${Name}`[]): Promise<void> => {
    for (const pair of pairs) {
      const [one, other] = pair.split(" ").map(idOf);
      world.meet(one!, other!, clock.now() + 20);
      await clock.runUntil(clock.now() + 1000);
    }
  };

  for (const item of ["map", "mistake"]) {
    await command("gateway", (agent) => publishItem(agent, item, setup.itemBytes, [contentOf(item, setup)]));
  }
  await act("user", (node) => node.request("map"));
  await meet("user relay", "user friend", "relay friend", "gateway relay", "relay user");
  await act("user", (node) => node.collect("map"));
  await act("user", (node) => node.integrity.pollution.report(node.catalogue.resolve("map")?.id ?? idOf("none"), 0));
  await act("gateway", (node) => node.decrees.withdraw("mistake", 1));
  await act("gateway", (node) => node.decrees.revoke(idOf("thief")));
  await meet("user relay", "user friend", "relay friend");
  // The relay is met most, so it is the cache that the friend hands its copy over to.
  await meet("user relay", "relay friend", "user relay", "relay friend", "user relay", "relay friend");
  await command("gateway", (agent) => publishItem(agent, "news", setup.itemBytes, [contentOf("news", setup)]));
  await act("friend", (node) => node.request("news"));
  await meet("gateway friend");
  await act("friend", (node) => node.collect("news"));
  await meet("relay friend");

  // An item that is withdrawn in mid-transfer takes its offer with it.
  await command("gateway", (agent) => publishItem(agent, "late", setup.itemBytes, [contentOf("late", setup)]));
  await act("user", (node) => node.request("late"));
  const { shelves } = members.get("user")!.agent.node;
  const hasBegun = (): boolean => [...shelves.all()].some(({ item, rank }) => item.name === "late" && rank > 0);
  const partingAt = clock.now() + 20;
  world.meet(idOf("gateway"), idOf("user"), partingAt);
  while (!hasBegun() && clock.now() < partingAt) await clock.runUntil(clock.now() + 0.005);
  await act("gateway", (node) => node.decrees.withdraw("late", 1));
  await clock.runUntil(partingAt + 1);
  return [...members.values()].map(({ recording }) => recording);
}

function overheard(medium: Medium, note: (happening: Happening) => void): Medium {
  return {
    ...medium,
    start: (listener) =>
      medium.start({
        ...listener,
        contactStarted(peer) {
          note({ kind: "contactStarted", peer });
          listener.contactStarted(peer);
        },
        contactEnded(peer, capacityBytes) {
          note({ kind: "contactEnded", peer, capacityBytes });
          listener.contactEnded(peer, capacityBytes);
        },
        linkOpened(link) {
          note({ kind: "linkOpened", peer: link.peer, dialled: link.dialled });
          const heard = listener.linkOpened(link);
          return {
            frame(frame) {
              note({ kind: "frame", frame: Buffer.from(frame) });
              heard.frame(frame);
            },
            turn() {
              note({ kind: "turn" });
              heard.turn();
            },
            closed(reason) {
              note({ kind: "closed" });
              heard.closed(reason);
            },
          };
        },
      }),
  };
}
