// The command line. A command's code is loaded only when it runs, so a daemon never holds what replay needs.
import { Command } from "commander";
import { packageVersion } from "../version.ts";
import { addContentCommands } from "./declarations/content.ts";
import { addDaemonCommands } from "./declarations/daemon.ts";
import { addDemoCommand } from "./declarations/demo.ts";
import { addFleetCommands } from "./declarations/fleet.ts";
import { addHostCommands } from "./declarations/host.ts";
import { addPlanCommand } from "./declarations/plan.ts";
import { addRadioCommands } from "./declarations/radio.ts";
import { addReplayCommands } from "./declarations/replay.ts";
import { addShellCommands } from "./declarations/shell.ts";
import { addSweepCommand } from "./declarations/sweep.ts";
import { addTraceCommands } from "./declarations/traces.ts";

export function createProgram(): Command {
  const program = new Command("driftcache")
    .description(
      "Carries files from device to device over Bluetooth LE, and replays contact traces with the same code.",
    )
    .version(packageVersion(), "--version", "print the version of driftcache")
    .option("--home <dir>", "the node's folder (default: $DRIFTCACHE_HOME, or ~/.driftcache, or the service's)")
    .option("--json", "print one JSON object")
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({ outputError: () => undefined })
    .exitOverride();
  addFleetCommands(program);
  addDaemonCommands(program);
  addContentCommands(program);
  addHostCommands(program);
  addDemoCommand(program);
  addRadioCommands(program);
  addReplayCommands(program);
  addSweepCommand(program);
  addPlanCommand(program);
  addTraceCommands(program);
  addShellCommands(program);
  return program;
}
