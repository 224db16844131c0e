import { existsSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { afterAll, vi } from "vitest";
import { aPage } from "../../../support/node/chromium.js";
import { launch, ROOT } from "../../../support/node/local-server.js";
import { followGuide, freePort, runShell, signInAndContinue } from "./guide.js";

const PACKAGE = "test/real-clients/guides/libraries";
const INSTALLED = [join(ROOT, PACKAGE, "node_modules"), join(ROOT, "node_modules")];

/** Says whether the guides' libraries are installed. In CI they must be. */
export function hasLibraries() {
  if (existsSync(INSTALLED[0])) return true;
  const remedy = `run "npm ci --prefix ${PACKAGE}"`;
  if (process.env.CI === "true") throw new Error(`CI needs the guides' libraries: ${remedy}.`);
  // Vitest hides the console's output unless a test fails.
  process.stderr.write(`A guide's test was skipped: ${remedy}.\n`);
  return false;
}

/**
 * Runs the block that begins with `npm install`. The packages that it names are linked from the
 * locked copies, so the code can import no other, and no registry is asked.
 */
export function install(block, folder) {
  const [line, names] = /^npm install (.*)/.exec(block);
  for (const name of names.split(" ")) {
    const link = join(folder, "node_modules", name);
    const locked = INSTALLED.map((modules) => join(modules, name)).find(existsSync);
    if (!locked) throw new Error(`${name} is not in ${PACKAGE}/package.json.`);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(locked, link);
  }
  return runShell(block.slice(line.length), { cwd: folder });
}

/** Gives a place for a guide's Node server. After the suite, the server is stopped and its files go. */
export async function aNodeServer() {
  // To a browser, 127.0.0.1 is another site than Postern's localhost, as a real application is.
  const port = await freePort();
  const origin = `http://127.0.0.1:${port}`;
  const replacements = {
    "http://localhost:3000": origin,
    '"localhost", port: 3000': `"127.0.0.1", port: ${port}`,
  };
  const endings = [];
  afterAll(async () => {
    for (const end of endings.toReversed()) await end();
  });
  return {
    origin,
    /** Does a guide's steps up to a running `server.mjs`, and gives the guide. */
    async follow(name, more) {
      const guide = await followGuide(name, { ...replacements, ...more }, (end) =>
        endings.push(end),
      );
      await install(guide.block("npm install"), guide.folder);
      writeFileSync(join(guide.folder, "server.mjs"), guide.block("import "));
      const running = launch(process.execPath, ["--env-file-if-exists=.env", "server.mjs"], {
        cwd: guide.folder,
        env: { BETTER_AUTH_TELEMETRY: "0" },
      });
      endings.push(running.stop);
      const answered = vi.waitFor(() => fetch(origin, { redirect: "manual" }), { timeout: 60_000 });
      const { code, stdout, stderr } = await Promise.race([running.ended, answered]);
      if (code !== undefined) throw new Error(`The server ended first: ${stdout}${stderr}`);
      return guide;
    },
  };
}

/** Opens an application that sends its visitors to Postern, and gives the page once it is back. */
export async function signInAt(origin, email) {
  const page = await aPage();
  await page.goto(origin);
  await signInAndContinue(page, email);
  await page.waitForURL(`${origin}/`);
  return page;
}

/** Writes cookies, each with a `name` and a `value`, as a request's header. */
export function cookieHeader(cookies) {
  return cookies.map(({ name, value }) => `${name}=${value}`).join("; ");
}

/** Gives the header with which a browser would follow a response, less its earlier cookies. */
export function cookiesSetBy(response) {
  return response.headers
    .getSetCookie()
    .map((cookie) => cookie.split(";")[0])
    .join("; ");
}
