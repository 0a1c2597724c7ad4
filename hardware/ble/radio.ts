import { messageOf, UnavailableError } from "../../protocol/errors.ts";
import { fromAdvertisingData } from "./advert-field.ts";
import { Advertiser } from "./advertiser.ts";
import { Central, type Sighting } from "./central.ts";
import { withDeadline } from "./deadline.ts";
import { ADVERT_TYPE, COMMAND, describeStatus, STATUS } from "./hci/constants.ts";
import type { AdvertisingReport } from "./hci/packets.ts";
import type { Identity } from "./identity.ts";
import { loadLibraries } from "./libraries.ts";
import type { Log } from "./log.ts";
import { Peripheral } from "./peripheral.ts";
import type { Connection } from "./router/connection.ts";
import { Router } from "./router/router.ts";
import { openAdapter } from "./transport/native.ts";
import { openSocket } from "./transport/socket.ts";

export interface RadioListener {
  sighted(sighting: Sighting): void;
  called(connection: Connection): void;
  failed(error: Error): void;
}

/** One controller with both libraries on it, scanning and advertising. */
export interface Radio {
  readonly central: Central;
  readonly peripheral: Peripheral;
  readonly advertiser: Advertiser;
  close(): Promise<void>;
}

const RESET_MILLISECONDS = 1000;

/** Rejects with an UnavailableError, leaving nothing open. `signal` only cuts the opening short. */
export async function openRadio(
  hci: number | string,
  identity: Identity,
  listener: RadioListener,
  log: Log,
  signal: AbortSignal,
): Promise<Radio> {
  if (process.platform !== "linux") {
    throw new UnavailableError("Bluetooth, real or virtual, works only on Linux; run the daemon there.");
  }
  const transport = typeof hci === "number" ? openAdapter(hci) : await openSocket(hci, signal);
  let central: Central | undefined;
  const router = new Router(
    transport,
    {
      admits: (report) => isFromFleet(report, identity),
      connected: (link) => (link.details.role === "central" ? central?.connected(link) : listener.called(link)),
      failed: (error) => listener.failed(error),
    },
    log,
  );
  const abort = (): void => router.close();
  const close = async (): Promise<void> => {
    // A real controller would go on advertising after this process had gone.
    await withDeadline(router.commands.send(COMMAND.reset), RESET_MILLISECONDS, "a reset").catch(() => undefined);
    router.close();
  };
  const insist = (action: string, status: number): void => {
    if (status !== STATUS.success) throw new Error(`it refused to ${action}: ${describeStatus(status)}`);
  };

  signal.addEventListener("abort", abort);
  try {
    signal.throwIfAborted();
    await router.start();
    const { noble, bleno } = await loadLibraries(router);
    central = new Central(noble, router, (sighting) => listener.sighted(sighting), log);
    const peripheral = new Peripheral(bleno);
    const advertiser = new Advertiser(bleno, router.commands, identity, log);
    insist("scan", await central.scan());
    insist("advertise while scanning", await advertiser.publish());
    return { central, peripheral, advertiser, close };
  } catch (error) {
    await close();
    if (error instanceof UnavailableError) throw error;
    const cause = messageOf(error).split("\n")[0];
    throw new UnavailableError(`Cannot start Bluetooth on ${transport.name} (${cause}); ${transport.remedy}.`);
  } finally {
    signal.removeEventListener("abort", abort);
  }
}

function isFromFleet({ type, data }: AdvertisingReport, identity: Identity): boolean {
  if (type !== ADVERT_TYPE.connectable && type !== ADVERT_TYPE.nonConnectable) return false;
  const sealed = fromAdvertisingData(data);
  return sealed !== undefined && identity.open(sealed) !== undefined;
}
