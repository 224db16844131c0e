// A command that signs in with the device flow, keeps its session in a file, and calls the API.

import { existsSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { PosternClient, PosternError, SessionHolder, type SessionStore } from "postern-client";

const {
  POSTERN_URL = "http://localhost:8787",
  API_URL = "http://localhost:3001",
  SESSION_FILE = join(homedir(), ".notes-session.json"),
} = process.env;

const store: SessionStore = {
  load: () => (existsSync(SESSION_FILE) ? JSON.parse(readFileSync(SESSION_FILE, "utf8")) : null),
  save(session) {
    // A rename is atomic, so a crash leaves the old session or the new one.
    writeFileSync(`${SESSION_FILE}.new`, JSON.stringify(session), { mode: 0o600, flush: true });
    renameSync(`${SESSION_FILE}.new`, SESSION_FILE);
  },
  clear: () => rmSync(SESSION_FILE, { force: true }),
};

const client = new PosternClient({ url: POSTERN_URL, applicationAnchor: "notes" });
// If two of these commands may run at once, add a `lock`.
const session = new SessionHolder({ client, store });

async function login() {
  const tokens = await client.deviceLogin({
    onCode: ({ verificationUriComplete, userCode }) =>
      console.log(`Open ${verificationUriComplete} and confirm the code ${userCode}.`),
  });
  await session.start(tokens);
  console.log("Signed in.");
}

async function whoami() {
  const headers = { Authorization: `Bearer ${await session.accessToken()}` };
  const response = await fetch(`${API_URL}/me`, { headers });
  if (response.ok) console.log(await response.text());
  else fail(`The API answered ${response.status}.`);
}

function fail(message: string) {
  console.error(message);
  process.exitCode = 1;
}

try {
  const command = process.argv[2];
  if (command === "login") await login();
  else if (command === "whoami") await whoami();
  else if (command === "logout") await session.signOut();
  else fail("Usage: cli.ts login | whoami | logout");
} catch (error) {
  if (!(error instanceof PosternError)) throw error;
  fail(error.message);
}
