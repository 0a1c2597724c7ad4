// Every command and flag. A command's code is loaded only when it runs, so a daemon never holds what replay needs.
import { Command, InvalidArgumentError, Option } from "commander";
import { messageOf } from "../../protocol/errors.ts";
import { parseDuration, parseSize } from "../../protocol/units.ts";

export function createProgram(): Command {
  const program = new Command("driftcache")
    .description(
      "Carries files from device to device over Bluetooth LE, and replays contact traces with the same code.",
    )
    .option("--home <dir>", "the node's folder (default: $DRIFTCACHE_HOME, or ~/.driftcache)")
    .option("--json", "print one JSON object")
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({ outputError: () => undefined })
    .exitOverride();
  addNodeCommands(program);
  addEmulationCommands(program);
  return program;
}

function addNodeCommands(program: Command): void {
  program
    .command("init")
    .description("found a fleet, or join one")
    .option("--name <name>", "what peers call this node")
    .option("--join <token>", "a token from invite; - reads it from standard input")
    .action(lazily(async () => (await import("./commands/init.ts")).init));
  program
    .command("invite")
    .description("print a token that lets another node join this fleet")
    .option("--publisher", "the node may publish too")
    .action(lazily(async () => (await import("./commands/init.ts")).invite));
  program
    .command("rekey")
    .description("on the founder, make a new fleet secret; on another node, take it from a token")
    .option("--join <token>", "a token from invite after the founder's rekey; - reads it from standard input")
    .action(lazily(async () => (await import("./commands/init.ts")).rekey));
  program
    .command("withdraw")
    .description("on the founder, remove an item and its older versions from every node, for good")
    .argument("<name|id>")
    .action(lazily(async () => (await import("./commands/decree.ts")).withdraw));
  program
    .command("revoke")
    .description("on the founder, shut out a node or a publisher and withdraw what it published, for good")
    .argument("<id>")
    .action(lazily(async () => (await import("./commands/decree.ts")).revoke));
  program
    .command("run")
    .description("run the daemon; each flag can also be set in config.toml in the home")
    .option("--link <links>", "how to meet peers (default: ble)")
    .option("--hci <index|socket>", "a Bluetooth adapter, or a socket made by air (default: 0)")
    .option("--policy <name>", "the caching policy (default: dac)")
    .option("--quota <size>", "the most that is stored, or unlimited (default: 2GB)")
    .option("--gateway", "fetch and keep the whole catalogue")
    .option("--log-level <level>", "debug, info, warn or error (default: info)")
    .addOption(setOption("config.toml"))
    .action(lazily(async () => (await import("./commands/run.ts")).run));
  program
    .command("publish")
    .description("offer a file to the fleet; a name published again gets its next version")
    .argument("<file>")
    .option("--name <name>", "any text (default: the file's name)")
    .action(lazily(async () => (await import("./commands/publish.ts")).publish));
  program
    .command("get")
    .description("ask the fleet for an item; the request outlives this command and restarts")
    .argument("<name|id>")
    .option("-o, --output <file>", "write the item here once it is whole; - is standard output")
    .option("--wait <duration>", "wait this long for it, and exit 3 if that is not enough", parsed(parseDuration))
    .action(lazily(async () => (await import("./commands/get.ts")).get));
  program
    .command("ls")
    .description("list the catalogue, and how much of each item is here")
    .action(lazily(async () => (await import("./commands/inspect.ts")).ls));
  program
    .command("status")
    .description("show storage, links and open requests; exits 1 if no daemon runs")
    .action(lazily(async () => (await import("./commands/inspect.ts")).status));
  program
    .command("peers")
    .description("show the Community Information Table and contact statistics")
    .action(lazily(async () => (await import("./commands/inspect.ts")).peers));
}

function addEmulationCommands(program: Command): void {
  program
    .command("demo")
    .description("watch three daemons carry a file over virtual Bluetooth controllers")
    .action(lazily(async () => (await import("./commands/demo.ts")).demo));
  withTrace(program.command("air"))
    .description("provide a virtual Bluetooth controller for each node of a trace, in range when the trace says so")
    .requiredOption("--sockets <dir>", "where to make <node>.sock")
    .option("--speed <factor>", "trace seconds for each real second", positive(Number), 1)
    .option("--rate <size>", "ATT payload bytes for each real second on a link", positive(parseSize), 20_000)
    .option("--min-sighting <duration>", "lengthen shorter contacts to this", parsed(parseDuration), 0)
    .option("--loop", "start the trace again when it ends")
    .action(lazily(async () => (await import("./commands/air.ts")).air));
  withTrace(program.command("replay"))
    .description("run the same agents on a trace in virtual time, and compare policies")
    .addOption(new Option("--preset <name>", "dac-infocom06 or dac-reality").conflicts("scenario"))
    .option("--scenario <file>", "a scenario of your own, in TOML")
    .addOption(setOption("the scenario"))
    .option("--policy <names>", "policies, separated by commas (default: the scenario's)")
    .option("--seeds <count>", "runs of each policy (default: the scenario's)", count)
    .option("--jobs <count>", "runs at once (default: one for each core)", count)
    .addOption(
      new Option("--store <kind>", "where nodes keep their data").choices(["memory", "level"]).default("memory"),
    )
    .option("--full", "carry payloads of their real size, and run all the cryptography")
    .action(lazily(async () => (await import("./commands/replay.ts")).replay));
  withTrace(program.command("trace").description("work with contact traces").command("info"))
    .description("say what a trace holds")
    .action(lazily(async () => (await import("./commands/trace-info.ts")).traceInfo));
}

function withTrace(command: Command): Command {
  return command
    .argument("<trace>", "a file of contacts")
    .option("--nodes <ids>", "ranges and names, as in 21-98 or 1-9,alice, or all")
    .option("--format <format>", "intervals, sociopatterns, konect or one (default: detected)");
}

function setOption(where: string): Option {
  return new Option("--set <key=value>", `override any key of ${where}; may be repeated`).argParser(
    (assignment, earlier: string[] | undefined) => [...(earlier ?? []), assignment],
  );
}

/** Calls the command with its flags, then its arguments. */
function lazily(
  load: () => Promise<(flags: never, ...args: string[]) => Promise<void>>,
): (this: Command) => Promise<void> {
  return async function () {
    await (
      await load()
    )(this.optsWithGlobals() as never, ...this.args);
  };
}

function parsed(parse: (text: string) => number): (text: string) => number {
  return (text) => {
    try {
      return parse(text);
    } catch (error) {
      throw new InvalidArgumentError(messageOf(error));
    }
  };
}

function positive(parse: (text: string) => number): (text: string) => number {
  return (text) => {
    const value = parsed(parse)(text);
    if (value > 0 && Number.isFinite(value)) return value;
    throw new InvalidArgumentError("Give a number above 0");
  };
}

function count(text: string): number {
  if (/^0*[1-9]\d*$/.test(text)) return Number(text);
  throw new InvalidArgumentError("Give a whole number above 0");
}
