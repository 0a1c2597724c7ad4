import type { Effect } from "./effects.ts";
import type { Random } from "./random.ts";
import type { NodeSettings } from "./settings.ts";
import type { Ledger } from "./storage/ledger.ts";
import type { Timers } from "./timers.ts";
import type { Suite } from "./trust/suite.ts";

/** What every part of a node is handed in place of the outside world. */
export interface Runtime {
  readonly settings: NodeSettings;
  readonly random: Random;
  readonly suite: Suite;
  readonly ledger: Ledger;
  readonly timers: Timers;
  /** Seconds that this node has been running, over all its restarts. It means nothing to another node. */
  readonly now: number;
  emit(effect: Effect): void;
}
