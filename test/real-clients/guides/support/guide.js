import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { inject } from "vitest";
import { signInByEmail } from "../../../support/node/chromium.js";
import {
  ADMIN_TOKEN,
  aFolder,
  launch,
  ROOT,
  serverAt,
} from "../../../support/node/local-server.js";

// Every guide writes these in place of the reader's own values.
const ISSUER = "https://id.example.com";
const CLIENT_SECRET = "YOUR_CLIENT_SECRET";

/** The Postern that all guides share. Each guide uses an anchor and addresses of its own. */
export const postern = serverAt(inject("origin"));

/**
 * Reads a page of docs/guides, with the test's values in place of the page's. `replacements` maps
 * each further text of the page, such as the application's origin, to the text that a test uses.
 */
export function readGuide(name, replacements = {}) {
  let page = readFileSync(join(ROOT, `docs/guides/${name}.md`), "utf8");
  for (const [written, used] of Object.entries({ [ISSUER]: postern.origin, ...replacements }))
    page = page.replaceAll(written, () => used);
  const blocks = [...page.matchAll(/^```\w*\n(.*?)^```$/gms)].map(([, code]) => code);
  return {
    /** Gives the one fenced block that contains this text. */
    block(text) {
      const found = blocks.filter((code) => code.includes(text));
      if (found.length !== 1)
        throw new Error(`${found.length} blocks of ${name}.md contain "${text}".`);
      return found[0];
    },
  };
}

/**
 * Runs the page's `postern add` command in an empty folder, which `whenDone` removes. It gives the
 * page with the new client secret in its blocks, the folder, and what the command printed as JSON.
 */
export async function followGuide(name, replacements, whenDone) {
  const folder = aFolder(whenDone);
  const block = readGuide(name, replacements).block("npx postern add");
  const [, words] = /^npx postern (add (?:.*\\\n)*.*)/m.exec(block);
  const added = JSON.parse(await runShell(`npx postern ${words} --json`, { cwd: folder }));
  const secret = added.clientSecret && { [CLIENT_SECRET]: added.clientSecret };
  return { ...readGuide(name, { ...replacements, ...secret }), folder, added };
}

/**
 * Runs a block of shell commands, and gives what they printed. `npx postern` is this checkout's
 * command, and it and `$POSTERN_ADMIN_TOKEN` are set up for the shared Postern.
 */
export async function runShell(script, { env, ...options } = {}) {
  const command = `"${process.execPath}" "${join(ROOT, "bin/postern.js")}"`;
  const settings = { POSTERN_URL: postern.origin, POSTERN_ADMIN_TOKEN: ADMIN_TOKEN };
  const { code, stdout, stderr } = await launch(
    "sh",
    ["-ec", script.replaceAll("npx postern", () => command)],
    { ...options, env: { ...process.env, ...settings, ...env } },
  ).ended;
  if (code !== 0) throw new Error(`These commands failed:\n${script}\n${stdout}${stderr}`);
  return stdout;
}

/** Finds a loopback port for a program that must know its address before it starts. */
export async function freePort() {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address();
  await once(probe.close(), "close");
  return port;
}

/** Signs in at Postern's page, skips any offer of a passkey, and presses Continue as it is. */
export async function signInAndContinue(page, email) {
  await signInByEmail(page, postern, email);
  await page.waitForSelector("[value=skip], [value=approve]");
  if (await page.isVisible("[value=skip]")) await page.click("[value=skip]");
  await page.click("[value=approve]");
}
