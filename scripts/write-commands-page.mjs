// Run with `npm run docs`, which builds first.
import { writeFileSync } from "node:fs";
import { createProgram } from "../dist/cli/program.js";
import { COMMANDS_PAGE, commandsPageOf } from "./commands-page.mjs";

writeFileSync(new URL(`../${COMMANDS_PAGE}`, import.meta.url), commandsPageOf(await createProgram()));
