// One policy, one seed: an agent for each node of the trace, in virtual time.
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { rateModel, slotModel } from "../../hardware/emulated/link-models.ts";
import { VirtualClock } from "../../hardware/emulated/virtual-clock.ts";
import { World } from "../../hardware/emulated/world.ts";
import { layoutOf } from "../../protocol/content/layout.ts";
import { InputError } from "../../protocol/errors.ts";
import { readId, type NodeId } from "../../protocol/ids.ts";
import type { Node } from "../../protocol/node.ts";
import { policyNamed } from "../../protocol/policies/registry.ts";
import { randomBytes } from "../../protocol/random.ts";
import { nominalSuite } from "../../protocol/trust/nominal-suite.ts";
import { Agent, type AgentEvent } from "../agent.ts";
import { storedLayout } from "../cutting.ts";
import { publishItem, readItem } from "../items.ts";
import { seededCredentials, seededRandom, seededSuite } from "../random.ts";
import type { Backend } from "../store/backend.ts";
import { MemoryBackend } from "../store/memory-backend.ts";
import { Store } from "../store/store.ts";
import type { Trace } from "../traces/trace.ts";
import { nodeTuning, policySettings } from "../tuning.ts";
import type { Scenario } from "./scenario.ts";
import { scheduleOf, type Schedule } from "./schedule.ts";
import { Scoreboard, digestOf, type RunResult } from "./scoreboard.ts";
import { workloadOf, type Workload } from "./workload.ts";

const THIN_PAYLOAD_BYTES = 16;
const COMMITS_PER_RUN = 10;
const STORAGE_SAMPLES = 200;

export interface RunSpec {
  readonly scenario: Scenario;
  readonly policy: string;
  readonly seed: number;
  readonly store: "memory" | "level";
  /** Payloads of their real size, and real cryptography. */
  readonly full: boolean;
}

/** Each policy of the scenario with seeds 1, 2 and so on. */
export function specsOf(scenario: Scenario, options: Pick<RunSpec, "store" | "full">): RunSpec[] {
  return [...new Set(scenario.policies)].flatMap((policy) =>
    Array.from({ length: scenario.seeds }, (_, index) => ({ scenario, policy, seed: index + 1, ...options })),
  );
}

/** Shown every node but the gateway at regular times, from the first request to the end. */
export type Observer = (nodes: readonly Node[]) => void;

export async function runOnce(trace: Trace, spec: RunSpec, observe?: Observer): Promise<RunResult> {
  const schedule = scheduleOf(trace, spec.scenario, spec.seed);
  const run = new Run(spec, schedule, workloadOf(schedule, spec.scenario, spec.seed), observe);
  if (spec.store === "memory") return run.play(() => Promise.resolve(new MemoryBackend()));
  const { LevelBackend } = await import("../store/level-backend.ts");
  const directory = await mkdtemp(join(tmpdir(), "driftcache-replay-"));
  try {
    return await run.play((node) => LevelBackend.open(join(directory, String(node)), { holdsReserve: false }));
  } finally {
    await rm(directory, { recursive: true });
  }
}

class Run {
  readonly #spec: RunSpec;
  readonly #schedule: Schedule;
  readonly #workload: Workload;
  readonly #observe: Observer | undefined;
  readonly #clock = new VirtualClock();
  readonly #world: World;
  readonly #scoreboard: Scoreboard;
  readonly #ids: NodeId[] = [];
  readonly #agents: Agent[] = [];
  #failure: Error | undefined;

  constructor(spec: RunSpec, schedule: Schedule, workload: Workload, observe: Observer | undefined) {
    this.#observe = observe;
    const { link, deadline } = spec.scenario;
    this.#spec = spec;
    this.#schedule = schedule;
    this.#workload = workload;
    const model = link.model === "slots" ? slotModel(link.slot, link.packet) : rateModel(link.rate, link.connect);
    this.#world = new World(this.#clock, model);
    this.#scoreboard = new Scoreboard(deadline);
  }

  async play(openBackend: (node: number) => Promise<Backend>): Promise<RunResult> {
    try {
      for (let node = 0; node < this.#schedule.nodeCount; node++) await this.#startNode(node, await openBackend(node));
      await this.#publish();
      this.#meetFrom(0);
      for (const { at, node, item } of this.#workload.requests) this.#clock.at(at, () => this.#request(node, item));
      const meanBytesStored = await this.#runAndSampleStorage();
      const { dataBytes, controlBytes } = this.#world.traffic;
      const { policy, seed } = this.#spec;
      return {
        policy,
        seed,
        ...this.#scoreboard.figures(),
        bytesSent: dataBytes + controlBytes,
        controlBytes,
        meanBytesStored,
      };
    } finally {
      for (const agent of this.#agents) await agent.stop();
    }
  }

  async #startNode(node: number, backend: Backend): Promise<void> {
    const { scenario, policy, seed, full } = this.#spec;
    const { ids } = this.#workload;
    const suite = full
      ? seededSuite(seededCredentials(seed, node, this.#schedule.gateway))
      : nominalSuite(ids[node]!, ids[this.#schedule.gateway]!);
    const id = (this.#ids[node] = readId(suite.node.publicKey));
    const gateway = node === this.#schedule.gateway;
    const agent = await Agent.open({
      settings: {
        id,
        name: String(node),
        gateway,
        quotaBytes: gateway ? Infinity : scenario.quota,
        thinPayloadBytes: full ? undefined : THIN_PAYLOAD_BYTES,
        ...nodeTuning(scenario),
      },
      suite,
      policy: policyNamed(policy, policySettings(scenario)),
      random: seededRandom("node", seed, node),
      store: new Store(backend),
      clock: this.#clock,
      commitSeconds: this.#schedule.seconds / COMMITS_PER_RUN,
      onEvent: (event) => this.#onEvent(node, event),
    });
    this.#agents.push(agent);
    await agent.join(this.#world.mediumFor(id));
  }

  async #publish(): Promise<void> {
    const gateway = this.#agents[this.#schedule.gateway]!;
    for (const { name, size } of this.#workload.items) {
      const stored = storedLayout(layoutOf(size), gateway.node.settings.thinPayloadBytes);
      const content = [randomBytes(seededRandom("content", this.#spec.seed, name), stored.size)];
      await publishItem(gateway, name, size, content);
      this.#scoreboard.onPublished(name, size, digestOf(content));
    }
  }

  /** Each contact sets up the next, so that the clock never holds the whole trace. */
  #meetFrom(index: number): void {
    const contact = this.#schedule.contacts[index];
    if (!contact) return;
    this.#clock.at(contact.start, () => {
      this.#world.meet(this.#ids[contact.a]!, this.#ids[contact.b]!, contact.end);
      this.#meetFrom(index + 1);
    });
  }

  #request(node: number, item: number): void {
    const { name } = this.#workload.items[item]!;
    this.#scoreboard.onRequested(node, name, this.#clock.now());
    try {
      this.#agents[node]!.act((requester) => requester.request(name, this.#spec.scenario.deadline));
    } catch (error) {
      // An item that does not fit the quota is refused, as it would be in the field, and counts as not delivered.
      if (!(error instanceof InputError)) throw error;
    }
  }

  #onEvent(node: number, event: AgentEvent): void {
    if (event.kind === "storeHealth") this.#failure ??= event.failure;
    if (event.kind !== "completed" || node === this.#schedule.gateway) return;
    const agent = this.#agents[node]!;
    this.#scoreboard.onDelivered(node, event.item.name, digestOf(readItem(agent, event.item)), this.#clock.now());
    agent.act((requester) => requester.collect(event.target));
  }

  /** The mean bytes held by a node other than the gateway, from the first request to the end. */
  async #runAndSampleStorage(): Promise<number> {
    const first = this.#workload.requests[0]!.at;
    const nodes = this.#agents.filter((_, node) => node !== this.#schedule.gateway).map((agent) => agent.node);
    let bytes = 0;
    for (let sample = 1; sample <= STORAGE_SAMPLES; sample++) {
      await this.#clock.runUntil(first + ((this.#schedule.seconds - first) * sample) / STORAGE_SAMPLES);
      if (this.#failure) throw this.#failure;
      this.#observe?.(nodes);
      for (const node of nodes) bytes += node.shelves.storedBytes;
    }
    return bytes / (STORAGE_SAMPLES * nodes.length);
  }
}
