import { EVENT } from "../hci/constants.ts";
import { commandPacket, type Bytes } from "../hci/packets.ts";

export interface Reply {
  readonly status: number;
  readonly result: Buffer;
  /** The Command Complete or Command Status event as it came. */
  readonly packet: Buffer;
}

interface Waiting {
  readonly opcode: number;
  readonly packet: Buffer;
  readonly resolve: (reply: Reply) => void;
  readonly reject: (error: Error) => void;
}

const PATIENCE_MILLISECONDS = 5000;
/** Patience is spent in slices, so time for which this process was itself stalled is not held against the controller. */
const PATIENCE_SLICES = 10;

/** Keeps one command in flight and gives each reply to whoever issued the command. */
export class CommandQueue {
  readonly #write: (packet: Buffer) => void;
  readonly #onSilence: () => void;
  readonly #waiting: Waiting[] = [];
  readonly #latest = new Map<number, Promise<Reply>>();
  #inFlight: Waiting | undefined;
  #controllerIsReady = true;
  #watchdog: NodeJS.Timeout | undefined;
  #failure: Error | undefined;

  constructor(write: (packet: Buffer) => void, onSilence: () => void) {
    this.#write = write;
    this.#onSilence = onSilence;
  }

  /** Rejects only when the controller is gone, which is reported elsewhere, so the result may be ignored. */
  send(opcode: number, parameters: Bytes = []): Promise<Reply> {
    const reply = new Promise<Reply>((resolve, reject) => {
      if (this.#failure !== undefined) return reject(this.#failure);
      this.#waiting.push({ opcode, packet: commandPacket(opcode, parameters), resolve, reject });
    });
    reply.catch(() => undefined);
    this.#latest.set(opcode, reply);
    this.#advance();
    return reply;
  }

  /** The reply to the last such command that anyone issued. The libraries do not pass on every refusal. */
  latest(opcode: number): Promise<Reply> {
    return this.#latest.get(opcode) ?? Promise.reject(new Error(`command 0x${opcode.toString(16)} was never issued`));
  }

  /** Takes a Command Complete or Command Status event. */
  replied(packet: Buffer): void {
    const isComplete = packet[1] === EVENT.commandComplete;
    const opcode = packet.readUInt16LE(isComplete ? 4 : 5);
    // Read first, so that a packet that is cut short changes nothing.
    const status = opcode === this.#inFlight?.opcode ? packet.readUInt8(isComplete ? 6 : 3) : undefined;
    this.#controllerIsReady = packet.readUInt8(isComplete ? 3 : 4) > 0;
    if (status !== undefined) {
      this.#inFlight?.resolve({ status, result: packet.subarray(7), packet });
      this.#inFlight = undefined;
    }
    if (this.#inFlight !== undefined || !this.#controllerIsReady) return;
    clearInterval(this.#watchdog);
    this.#watchdog = undefined;
    this.#advance();
  }

  fail(error: Error): void {
    this.#failure = error;
    clearInterval(this.#watchdog);
    for (const command of [this.#inFlight, ...this.#waiting.splice(0)]) command?.reject(error);
    this.#inFlight = undefined;
  }

  #advance(): void {
    if (this.#inFlight !== undefined || this.#waiting.length === 0) return;
    // Also while the controller takes no commands, which it may say unasked and never take back.
    let slices = 0;
    this.#watchdog ??= setInterval(() => {
      if (++slices === PATIENCE_SLICES) this.#onSilence();
    }, PATIENCE_MILLISECONDS / PATIENCE_SLICES);
    if (!this.#controllerIsReady) return;
    this.#inFlight = this.#waiting.shift()!;
    this.#write(this.#inFlight.packet);
  }
}
