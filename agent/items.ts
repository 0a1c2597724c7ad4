// Whole items into and out of a node, a generation at a time.
import { concatBytes } from "../protocol/bytes.ts";
import { GENERATION_SYMBOLS, layoutOf } from "../protocol/content/layout.ts";
import { assertItemSize, canonicalName, type Manifest } from "../protocol/content/manifest.ts";
import { generationHash, merkleTree } from "../protocol/content/merkle.ts";
import { UnavailableError } from "../protocol/errors.ts";
import { placeOf } from "../protocol/storage/shelves.ts";
import type { Agent } from "./agent.ts";
import { cutIntoGenerations, storedLayout, type Chunks } from "./cutting.ts";

/** Publishing waits for the store this often, so that memory does not grow with the item. */
const COMMIT_EVERY_BYTES = 4 * 2 ** 20;

/** Resolves once the item is on the disk. If it fails, nothing of the item remains. */
export async function publishItem(agent: Agent, name: string, size: number, chunks: Chunks): Promise<Manifest> {
  const canonical = canonicalName(name);
  assertItemSize(size);
  const draft = agent.act((node) => node.beginPublishing(layoutOf(size)));
  const layout = storedLayout(draft, agent.node.settings.thinPayloadBytes);
  const hashes: Uint8Array[] = [];
  let item: Manifest;
  try {
    let uncommittedBytes = 0;
    for await (const symbols of cutIntoGenerations(layout, chunks)) {
      const place = { shelf: draft.serial, generation: hashes.length };
      symbols.forEach((symbol, slot) => agent.payloads.put(place, slot, symbol));
      hashes.push(generationHash(symbols));
      uncommittedBytes += symbols.length * layout.symbolBytes;
      if (uncommittedBytes < COMMIT_EVERY_BYTES) continue;
      uncommittedBytes = 0;
      await agent.commit();
    }
    item = agent.act((node) => node.finishPublishing(draft, canonical, merkleTree(hashes)));
  } catch (error) {
    agent.act((node) => node.abandonPublishing(draft));
    throw error;
  }
  await agent.commit(true);
  return item;
}

/** The bytes of an item that is whole here. Each generation is checked against the manifest as it is read. */
export function* readItem(agent: Agent, item: Manifest): Generator<Uint8Array> {
  const layout = storedLayout(item, agent.node.settings.thinPayloadBytes);
  for (let generation = 0; generation < item.generations; generation++) {
    const shelf = agent.node.shelves.of(item).find(({ isWhole }) => isWhole);
    if (!shelf) throw new UnavailableError("the item is not whole here; ask for it again with get");
    const place = placeOf(shelf, generation);
    const symbols = agent.payloads.checkedSymbols(item, place);
    if (!symbols) {
      agent.act((node) => node.onChecked(place, false));
      throw new UnavailableError("part of the item was damaged in the store and is dropped; ask for it again with get");
    }
    yield concatBytes(symbols).subarray(0, layout.size - generation * GENERATION_SYMBOLS * layout.symbolBytes);
  }
}
