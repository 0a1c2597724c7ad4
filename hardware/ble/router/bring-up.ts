import { UnavailableError } from "../../../protocol/errors.ts";
import { COMMAND, describeStatus, FIRST_LE_VERSION, STATUS } from "../hci/constants.ts";
import type { Bytes } from "../hci/packets.ts";
import type { BufferSize } from "./buffer-pool.ts";
import type { CommandQueue } from "./command-queue.ts";

/** Disconnection Complete (bit 4), Hardware Error (15), Data Buffer Overflow (25) and LE events (61). */
const EVENT_MASK = [0x10, 0x80, 0, 0x02, 0, 0, 0, 0x20];
/** LE Connection Complete and LE Advertising Report. */
const LE_EVENT_MASK = [0x03, 0, 0, 0, 0, 0, 0, 0];

/** Resets the controller, once for both libraries, and learns the size of its buffers. */
export async function bringUp(commands: CommandQueue, name: string): Promise<BufferSize> {
  const unfit = (cause: string): Error =>
    new UnavailableError(`${name} ${cause}; use a Bluetooth 4.0 adapter or later.`);
  const ask = async (command: keyof typeof COMMAND, parameters?: Bytes): Promise<Buffer> => {
    const { status, result } = await commands.send(COMMAND[command], parameters);
    if (status !== STATUS.success) throw unfit(`refused ${command} (${describeStatus(status)})`);
    return result;
  };

  await ask("reset");
  if ((await ask("readLocalVersion")).readUInt8(0) < FIRST_LE_VERSION) throw unfit("has no Low Energy");
  await ask("setEventMask", EVENT_MASK);
  await ask("leSetEventMask", LE_EVENT_MASK);
  const own = await ask("leReadBufferSize");
  const size = { packetBytes: own.readUInt16LE(0), packets: own.readUInt8(2) };
  if (size.packetBytes > 0 && size.packets > 0) return size;
  // Zero means that LE shares the buffers of classic Bluetooth.
  const shared = await ask("readBufferSize");
  const sharedSize = { packetBytes: shared.readUInt16LE(0), packets: shared.readUInt16LE(3) };
  if (sharedSize.packetBytes === 0 || sharedSize.packets === 0) throw unfit("has no data buffers");
  return sharedSize;
}
