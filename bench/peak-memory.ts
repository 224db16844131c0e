import { writeSync } from "node:fs";

// Loaded into a command with `--import`, to print its greatest resident size as it ends.
process.on("exit", () => writeSync(2, `Peak memory: ${process.resourceUsage().maxRSS} KiB\n`));
