import { expect, test, type TestContext } from "vitest";
import type { Sighting } from "../../../hardware/ble/central.ts";
import { Identity } from "../../../hardware/ble/identity.ts";
import { openRadio } from "../../../hardware/ble/radio.ts";
import { Journal } from "../air/journal.ts";
import { startAir } from "../air/stage.ts";
import { A, B } from "./member.ts";

/** Two radios with no medium above them, once the first has heard the second. */
async function openPair(context: TestContext) {
  const { air } = await startAir(context, [A, B]);
  const ignore = (): void => undefined;
  const open = async (node: string) => {
    const sightings = new Journal<Sighting>();
    const identity = new Identity(node, Buffer.from("our fleet"));
    const listener = { sighted: sightings.add, called: ignore, failed: ignore };
    const log = { debug: ignore, info: ignore, warn: ignore };
    const radio = await openRadio(air.socketPath(node), identity, listener, log, new AbortController().signal);
    context.onTestFinished(() => radio.close());
    return { ...radio, sightings };
  };
  const [near, far] = [await open(A), await open(B)];
  return { near, far, address: (await near.sightings.first({})).address };
}

test("a dial that nobody takes is given up, and the next one works", async (context) => {
  const { near, far, address } = await openPair(context);
  far.advertiser.setConnectable(false);
  await near.sightings.first({ connectable: false });
  await expect(near.central.connect(address)).rejects.toThrow("did not answer");
  far.advertiser.setConnectable(true);
  await near.sightings.nth(near.sightings.all({ connectable: true }).length + 1, { connectable: true });
  expect((await near.central.connect(address)).isOpen).toBe(true);
});

test("an address that has gone quiet is forgotten, unless it is in use, and can be found again", async (context) => {
  const { near, address } = await openPair(context);
  near.central.evict(Infinity, undefined);
  await expect(near.central.connect(address)).rejects.toThrow("has not been heard lately");
  await near.sightings.nth(near.sightings.entries.length + 1, {});
  near.central.evict(Infinity, address);
  const connection = await near.central.connect(address);
  expect((await near.central.subscribe(address, connection)).valueBytes).toBe(244);
});
