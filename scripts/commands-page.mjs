// Renders the manual's command reference from the commander program, so that it always agrees with `--help`.

export const COMMANDS_PAGE = "docs/reference/commands.md";

const LINE_WIDTH = 120;

const INTRODUCTION = `# Commands

<!-- Written by \`npm run docs\` from the definitions in src/cli/. Change those, and not this page. -->

\`\`\`sh
maxcover solve --help
\`\`\`

\`--help\` prints the flags that this page lists. Answers go to standard output. Progress, hints and errors go to
standard error. [Job commands](job-commands.md) describes how the commands that use Kafka behave.

| exit code | meaning |
|--:|---|
| 0 | The command succeeded. |
| 1 | The command or the job failed, or the job was cancelled. |
| 2 | The usage was wrong, which includes an invalid job. |`;

const code = (text) => `\`${text}\``;
const capitalized = (text) => text[0].toUpperCase() + text.slice(1);
const wrapped = (text) => text.replace(new RegExp(`(.{1,${LINE_WIDTH}})(?: |$)`, "g"), "$1\n").trimEnd();
/** Escapes what Markdown would read as formatting, outside code spans. */
const prose = (text) => text.replace(/`[^`]*`|[*$<]/g, (match) => (match.length > 1 ? match : `\\${match}`));

function table(header, rows) {
  const line = (cells) => `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`;
  return [line(header), `|${"---|".repeat(header.length)}`, ...rows.map(line)].join("\n");
}

/** A flag's `group` is the subject of its settings, such as "Kafka", or undefined if it has no variable. */
function flagsOf(command) {
  const help = command.createHelp();
  const options = help.visibleOptions(command).filter(({ long }) => long !== "--help");
  return options.map((option) => ({
    name: option.long ?? option.short,
    group: option.helpGroupHeading?.replace(/ \(.*|:$/, ""),
    row: [code(option.flags), prose(help.optionDescription(option))],
  }));
}

const groupsOf = (flags) => [...new Set(flags.flatMap(({ group }) => group ?? []))];
const isIn = (flags, flag) => flags.some(({ row }) => row.join() === flag.row.join());

/** The flags that a command shares with `model` are only named, so that the reader sees what is particular to it. */
function commandSection(command, model) {
  const flags = flagsOf(command);
  const ungrouped = flags.filter(({ group }) => group === undefined);
  const shared = command === model ? [] : ungrouped.filter((flag) => isIn(flagsOf(model), flag));
  const rows = [
    ...command.registeredArguments.map((argument) => [code(argument.name()), prose(argument.description)]),
    ...ungrouped.filter((flag) => !shared.includes(flag)).map(({ row }) => row),
  ];
  const sharedNames = shared.map(({ name }) => code(name));
  const groupLinks = groupsOf(flags).map((group) => `[${group}](#${group.toLowerCase().replaceAll(" ", "-")}-flags)`);
  return [
    `## ${command.name()}`,
    `\`\`\`text\nmaxcover ${command.name()} ${command.usage()}\n\`\`\``,
    wrapped(`${capitalized(prose(command.description()))}.`),
    rows.length > 0 && table(["argument or flag", "meaning"], rows),
    shared.length > 0 && wrapped(`As for [${code(model.name())}](#${model.name()}): ${sharedNames.join(", ")}.`),
    groupLinks.length > 0 && wrapped(`Settings: ${groupLinks.join(", ")}.`),
  ].filter(Boolean);
}

function groupSections(commands) {
  const flags = commands.flatMap(flagsOf);
  return groupsOf(flags).flatMap((group) => {
    const rows = new Map(flags.filter((flag) => flag.group === group).map(({ name, row }) => [name, row]));
    return [`### ${group} flags`, table(["flag", "meaning"], [...rows.values()])];
  });
}

export function commandsPageOf({ commands }) {
  const blocks = [
    INTRODUCTION,
    ...commands.flatMap((command) => commandSection(command, commands[0])),
    "## Settings",
    "Each of these flags also has an environment variable, which [Settings](settings.md) lists.",
    ...groupSections(commands),
  ];
  return `${blocks.join("\n\n")}\n`;
}
