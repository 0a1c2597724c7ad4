import { createRequire } from "node:module";
import { constants } from "node:os";
import { messageOf, UnavailableError } from "../../../protocol/errors.ts";
import type { Transport } from "./transport.ts";

interface NativeSocket {
  bindUser(index: number): void;
  start(): void;
  stop(): void;
  write(packet: Buffer): void;
  on(event: "data", listener: (packet: Buffer) => void): void;
  on(event: "error", listener: (error: Error) => void): void;
}

/** The index that means "no device". The module quietly picks an adapter of its own for one that is not an integer. */
const NO_ADAPTER = 0xffff;
/** Linux's numbers for two errors that Node has no names for. */
const EUSERS = 87;
const ERFKILL = 132;

/**
 * An adapter on the HCI user channel, where the kernel's own stack stands aside. The module cannot close its socket,
 * so the adapter stays owned until the process exits. It reports an unplugged adapter only on the next write.
 */
export function openAdapter(index: number): Transport {
  const name = `hci${index}`;
  if (!Number.isInteger(index) || index < 0 || index >= NO_ADAPTER) throw new UnavailableError(noSuchAdapter(name));
  const Socket = loadModule();
  let socket: NativeSocket;
  try {
    socket = new Socket();
    socket.bindUser(index);
  } catch (error) {
    throw new UnavailableError(explainAdapterError(index, error));
  }
  const remedy = "plug the adapter in again or reboot, then start the daemon";
  return {
    name,
    remedy,
    listen: (listener) => {
      socket.on("data", (packet) => listener.packet(packet));
      socket.on("error", ({ message }) => listener.lost(new UnavailableError(`Lost ${name} (${message}); ${remedy}.`)));
      socket.start();
    },
    write: (packet) => socket.write(packet),
    close: () => socket.stop(),
  };
}

function loadModule(): new () => NativeSocket {
  try {
    return createRequire(import.meta.url)("@abandonware/bluetooth-hci-socket");
  } catch {
    throw new UnavailableError(
      "The native module @abandonware/bluetooth-hci-socket is not built for this Node; " +
        "run `sudo apt install build-essential python3`, then install driftcache again.",
    );
  }
}

/** One line for an error from `socket` or `bind`, which carries a positive errno. */
export function explainAdapterError(index: number, error: unknown): string {
  const name = `hci${index}`;
  const { EACCES, EAFNOSUPPORT, EBUSY, ENODEV, EPERM, EPROTONOSUPPORT } = constants.errno;
  switch (error instanceof Error && "errno" in error ? error.errno : undefined) {
    case EAFNOSUPPORT:
    case EPROTONOSUPPORT:
      return "This kernel or container has no Bluetooth; run `sudo modprobe bluetooth`, or give --hci a socket of `driftcache air`.";
    case ENODEV:
      return noSuchAdapter(name);
    case EPERM:
    case EACCES:
      return `Owning ${name} needs CAP_NET_ADMIN; run \`sudo setcap cap_net_admin+ep ${process.execPath}\`.`;
    case EBUSY:
      return `${name} is up, probably under bluetoothd; run \`sudo systemctl stop bluetooth && sudo btmgmt --index ${index} power off\`.`;
    case EUSERS:
      return `Another program owns ${name}, perhaps another daemon; stop it, or choose another adapter with --hci.`;
    case ERFKILL:
      return `${name} is switched off by rfkill; run \`sudo rfkill unblock bluetooth\`.`;
    default:
      return `Cannot open ${name} (${messageOf(error)}); \`sudo dmesg\` may say what is wrong with the adapter.`;
  }
}

function noSuchAdapter(name: string): string {
  return `There is no adapter ${name}; \`ls /sys/class/bluetooth\` lists those that --hci can name.`;
}
