import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { canonicalName } from "../../protocol/content/manifest.ts";
import { CancelledError, assertFits, readWhole, watchRequest, wholeVersionOf } from "../api/awaiting.ts";
import type { Client } from "../api/client.ts";
import type { Delivery, NodeHandle, WaitOptions } from "./handle.ts";

/** `hasStopped` says that the daemon will not be back, so that nothing waits for it. */
export function handleOf(client: Client, hasStopped = (): boolean => false): NodeHandle {
  const onAway = (): void => {
    if (hasStopped()) throw new CancelledError("the node has stopped; its requests go on when it is started again");
  };
  return {
    publish(name, content, { utility } = {}) {
      const whole = typeof content === "string" ? Buffer.from(content) : content;
      if (whole instanceof Uint8Array) return client.publish(name, whole.length, Readable.from([whole]), utility);
      return client.publish(name, undefined, Readable.from(whole), utility);
    },
    async get(target, options = {}) {
      for await (const delivery of deliveries(client, target, false, { ...options, onAway })) return delivery;
      throw options.signal?.reason;
    },
    async *follow(name, options = {}) {
      try {
        yield* deliveries(client, name, true, { ...options, onAway });
      } catch (error) {
        if (!(error instanceof CancelledError)) throw error;
      }
    },
    request: (target) => client.request(target),
    read: (target) => client.content(target),
    cancel: (target) => client.cancel(target).then(() => undefined),
    pin: (target) => client.pin(target),
    unpin: (target) => client.unpin(target).then(() => undefined),
    remove: (target) => client.remove(target).then(() => undefined),
    status: () => client.status(),
    items: (filter) => client.items(filter),
    peers: () => client.peers(),
    why: (target) => client.why(target),
    events: ({ signal } = {}) => client.events(signal),
  };
}

async function* deliveries(
  client: Client,
  typed: string,
  follow: boolean,
  { signal, onProgress, onAway }: WaitOptions & { onAway: () => void },
): AsyncGenerator<Delivery> {
  const target = canonicalName(typed);
  let lastId: string | undefined;
  for await (const report of watchRequest(client, target, { follow, signal, onAway })) {
    onProgress?.(report);
    if (!follow) assertFits(report);
    const item = follow || report.complete ? wholeVersionOf(report) : null;
    if (!item || item.id === lastId) continue;
    const read = await readWhole(client, target, item.id, buffer);
    if (!read) continue;
    lastId = item.id;
    yield { ...item, bytes: read.result };
  }
}
