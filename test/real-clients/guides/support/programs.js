import { chownSync, existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { afterAll, vi } from "vitest";
import { aFolder, launch } from "../../../support/node/local-server.js";
import { followGuide, runShell } from "./guide.js";

const NOBODY = 65534;

/** Gitea and Apache will not serve as root, so root runs them as `nobody`. */
export const UNPRIVILEGED = process.getuid?.() === 0 ? { uid: NOBODY, gid: NOBODY } : {};

/** Says whether a program, or a file at an absolute path, is installed. In CI it must be. */
export function isInstalled(name) {
  const folders = name.startsWith("/") ? [""] : process.env.PATH.split(delimiter);
  if (folders.some((folder) => existsSync(join(folder, name)))) return true;
  if (process.env.CI === "true") throw new Error(`${name} is not installed, and CI needs it.`);
  // Vitest hides the console's output unless a test fails.
  process.stderr.write(`A guide's test was skipped: ${name} is not installed.\n`);
  return false;
}

/** Gives a place to run a program. After the suite, the program is stopped and its files go. */
export function aHome() {
  const folder = aFolder(afterAll);
  if (UNPRIVILEGED.uid) chownSync(folder, NOBODY, NOBODY);
  let running;
  let removeProject;
  afterAll(async () => {
    await running?.stop();
    removeProject?.();
  });
  return {
    folder,
    /** Does a guide's steps in Postern: it adds the application, and makes the group. */
    async follow(name, replacements) {
      const guide = await followGuide(name, replacements, (remove) => {
        removeProject = remove;
      });
      await runShell(guide.block("api PUT"));
      return guide;
    },
    /** Starts the program, and waits until `origin` answers. */
    async start(origin, [program, ...args], env) {
      running = launch(program, args, {
        cwd: folder,
        env: { PATH: process.env.PATH, HOME: folder, ...env },
        ...UNPRIVILEGED,
      });
      const answered = vi.waitFor(() => fetch(origin, { redirect: "manual" }), { timeout: 60_000 });
      const { code, stdout, stderr } = await Promise.race([running.ended, answered]);
      if (code !== undefined) throw new Error(`${program} ended first: ${stdout}${stderr}`);
    },
  };
}
