import type { NodeId } from "../../protocol/ids.ts";
import type { Advert } from "../../protocol/wire/advert.ts";
import type { Channel } from "./channel.ts";
import type { Identity } from "./identity.ts";

/**
 * Exchanges the first frame each way. `dialledPeer` is whom this end dialled, if it did. `onGreeted` is called
 * synchronously, because the peer's next frame may be in the same chunk, and must replace the channel's listener.
 */
export function greet(
  channel: Channel,
  identity: Identity,
  dialledPeer: NodeId | undefined,
  onGreeted: (peer: Advert) => void,
): void {
  const check = dialledPeer === undefined ? greetCaller(channel, identity) : answerPeer(channel, identity, dialledPeer);
  channel.listener = {
    frame: (frame) => {
      const peer = check(frame);
      if (peer === undefined) channel.close("the greeting was not that of the expected member");
      else onGreeted(peer);
    },
    turn: () => undefined,
    closed: () => undefined,
  };
}

type Check = (frame: Uint8Array) => Advert | undefined;

function greetCaller(channel: Channel, identity: Identity): Check {
  const greeting = identity.seal();
  channel.send(greeting);
  return (answer) => identity.openAnswer(greeting, answer);
}

function answerPeer(channel: Channel, identity: Identity, dialledPeer: NodeId): Check {
  return (greeting) => {
    const peer = identity.open(greeting);
    if (peer?.node !== dialledPeer) return undefined;
    channel.send(identity.answer(greeting));
    return peer;
  };
}
