// One BleMedium in a process of its own, on the compiled code. It sends a set list of frames on every link.
import { createHash } from "node:crypto";
import { BleMedium } from "../../../dist/hardware/ble/medium.js";

const { hci, node, secret, frameSizes, endless } = JSON.parse(process.argv[2]);
const report = (type, facts) => process.connected && process.send({ type, at: performance.now(), ...facts });
const content = (from, to, bytes) =>
  createHash("shake128", { outputLength: bytes }).update(`${from} ${to} ${bytes}`).digest();

const log = { debug() {}, info() {}, warn: (facts, message) => report("warning", { message: message ?? facts }) };
const medium = new BleMedium({ hci, node, fleetSecret: Buffer.from(secret), log });

function linkOpened(link) {
  const { peer, dialled } = link;
  let sent = 0;
  report("linkOpened", { peer, dialled });
  link.requestTurn();
  return {
    frame: (frame) => {
      report("frame", { peer, bytes: frame.length, intact: content(peer, node, frame.length).equals(frame) });
    },
    turn: () => {
      if (sent === frameSizes.length && !endless) return link.setIdle(true);
      const bytes = frameSizes[sent++ % frameSizes.length];
      link.send(content(node, peer, bytes), bytes);
      link.requestTurn();
    },
    closed: (reason) => report("closed", { peer, reason }),
  };
}

// Once the channel to the test is gone, only the medium could keep this process alive.
const leave = () => process.connected && process.send({ type: "left" }, () => process.disconnect());
process.on("disconnect", () => void medium.stop());
process.on("message", (order) => {
  if (order === "news") medium.announceNews();
  else void medium.stop().then(leave);
});

const countHandlers = () => process.listenerCount("SIGINT") + process.listenerCount("exit");
const handlersBefore = countHandlers();
try {
  await medium.start({
    contactStarted: (peer) => report("contactStarted", { peer }),
    contactEnded: (peer, capacityBytes) => report("contactEnded", { peer, capacityBytes }),
    linkOpened,
    failed: ({ name, message }) => {
      report("failed", { name, message });
      leave();
    },
  });
  report("started", { handlersAdded: countHandlers() - handlersBefore });
} catch ({ name, message }) {
  report("startFailed", { name, message });
  leave();
}
