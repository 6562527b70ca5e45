import { readFileSync } from "node:fs";
import { Command } from "commander";
import { printable } from "../model/text.js";

interface CommandModule {
  readonly names: readonly string[];
  load(): Promise<(program: Command) => void>;
}

/** In the order of the help. Each loads on demand, so that `solve` does not wait for the Kafka client. */
const COMMAND_MODULES: readonly CommandModule[] = [
  { names: ["solve"], load: async () => (await import("./commands/solve.js")).addSolveCommand },
  { names: ["inspect"], load: async () => (await import("./commands/inspect.js")).addInspectCommand },
  { names: ["run"], load: async () => (await import("./commands/run.js")).addRunCommand },
  { names: ["plan"], load: async () => (await import("./commands/plan.js")).addPlanCommand },
  { names: ["worker"], load: async () => (await import("./commands/worker.js")).addWorkerCommand },
  { names: ["produce"], load: async () => (await import("./commands/produce.js")).addProduceCommand },
  {
    names: ["submit", "seal", "cancel", "status", "result"],
    load: async () => (await import("./commands/jobs.js")).addJobCommands,
  },
  { names: ["dev"], load: async () => (await import("./commands/dev.js")).addDevCommand },
];

function modulesFor(firstArgument: string | undefined): readonly CommandModule[] {
  if (firstArgument === "--version" || firstArgument === "-V") return [];
  const asked = COMMAND_MODULES.find(({ names }) => names.includes(firstArgument ?? ""));
  return asked === undefined ? COMMAND_MODULES : [asked];
}

/** Commander's errors repeat what was typed, which may hold terminal escapes, or a password after a misspelt flag. */
function sanitized(error: string): string {
  const withoutValue = error.replace(/^(error: unknown option '--[^=']*)=.*'/s, "$1'");
  return withoutValue.split("\n").map(printable).join("\n");
}

/** Builds the program with the command that `firstArgument` names, or with every command if it names none. */
export async function createProgram(firstArgument?: string): Promise<Command> {
  const manifest = JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8"));
  const program = new Command("maxcover")
    .description(manifest.description)
    .version(manifest.version)
    .showHelpAfterError("(--help lists the choices)")
    .configureOutput({ outputError: (text, write) => write(sanitized(text)) })
    .exitOverride();
  const loaded = await Promise.all(modulesFor(firstArgument).map(({ load }) => load()));
  for (const addCommands of loaded) addCommands(program);
  return program;
}
