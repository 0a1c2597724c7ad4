// A real agent lives a recorded life again, with mutants of some frames arriving just before them.
import assert from "node:assert/strict";
import type { Agent } from "../../../agent/agent.ts";
import { itemReports, peerReports, statusReport } from "../../../agent/api/reports.ts";
import { readItem } from "../../../agent/items.ts";
import { MemoryBackend } from "../../../agent/store/memory-backend.ts";
import { VirtualClock } from "../../../hardware/emulated/virtual-clock.ts";
import type { MediumListener } from "../../../hardware/link.ts";
import { InputError, ProtocolError } from "../../../protocol/errors.ts";
import { integerBelow, type Random } from "../../../protocol/random.ts";
import { decodeFrame } from "../../../protocol/wire/messages.ts";
import { oneIn, pick } from "../mutate-bytes.ts";
import { mutateFrame } from "../mutate-fields.ts";
import { PlayedLink } from "../played-link.ts";
import { framesOf, openAgent, recordings, type Recording } from "../recording.ts";
import type { Target, Trial } from "../trial.ts";

export const node: Target = {
  name: "node",
  share: 0.45,
  accepts: "link stayed open",
  async round(random, trial) {
    const recording = pick(random, await recordings());
    const [clock, backend] = [new VirtualClock(), new MemoryBackend()];
    const agent = await openAgent(recording, clock, backend);
    await relive(agent, clock, recording, random, trial);
    checkReadable(agent);

    // What was heard may do its harm later: at the next start, or when it expires.
    await agent.stop();
    const restarted = await openAgent(recording, clock, backend);
    assert.equal(restarted.node.ledger.discardedRecords, 0, "a node can read what it stored");
    await clock.runUntil(clock.now() + 2 * restarted.node.settings.deadlineSeconds);
    checkReadable(restarted);
  },
};

async function relive(
  agent: Agent,
  clock: VirtualClock,
  recording: Recording,
  random: Random,
  trial: Trial,
): Promise<void> {
  let medium!: MediumListener;
  let link!: PlayedLink;
  await agent.join({
    start: (listener) => Promise.resolve(void (medium = listener)),
    announceNews() {},
    stop: () => Promise.resolve(),
  });
  const frames = framesOf(recording);
  // Mutants soon lead a node away from the recording, so some rounds hold them back until late.
  let honestFrames = oneIn(random, 3) ? 0 : integerBelow(random, frames.length);

  for (const step of recording.steps) {
    await clock.runUntil(step.at);
    switch (step.kind) {
      case "command":
        await unlessRefused(() => step.run(agent));
        break;
      case "contactStarted":
        medium.contactStarted(step.peer);
        break;
      case "contactEnded":
        medium.contactEnded(step.peer, step.capacityBytes);
        break;
      case "linkOpened":
        link = new PlayedLink(medium, step.peer, step.dialled);
        break;
      case "turn":
        link.turn();
        break;
      case "closed":
        link.end();
        break;
      case "frame":
        for (let mutants = honestFrames-- > 0 ? 0 : integerBelow(random, 6); mutants > 0; mutants--) {
          const input = readableMutant(random, oneIn(random, 8) ? pick(random, frames) : step.frame);
          trial.begin(input);
          if (link.tryFrame(input)) trial.accepted++;
          assert.ok(agent.node.shelves.storedBytes <= agent.node.settings.quotaBytes, "the quota holds");
        }
        link.honestFrame(step.frame);
    }
  }
}

/** Nearly always. One that cannot be decoded only closes the link, and the decoder has a target of its own. */
function readableMutant(random: Random, frame: Uint8Array): Uint8Array {
  for (;;) {
    const mutant = mutateFrame(random, frame);
    try {
      if (!oneIn(random, 50)) decodeFrame(mutant);
      return mutant;
    } catch (error) {
      if (!(error instanceof ProtocolError)) throw error;
    }
  }
}

/** A forged manifest can make an item too large to ask for. */
async function unlessRefused(command: () => unknown): Promise<void> {
  try {
    await command();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
  }
}

/** Reading checks each generation against its manifest, and throws if one that counted as whole is wrong. */
function checkReadable(agent: Agent): void {
  const { node } = agent;
  for (const { item, isWhole } of node.shelves.all()) if (isWhole) Array.from(readItem(agent, item));
  JSON.stringify([statusReport(agent, "", ""), itemReports(node), peerReports(node)], (key, value: unknown) => {
    assert.ok(!Number.isNaN(value), `${key} is a number in the reports`);
    return value;
  });
}
