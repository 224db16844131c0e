import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export const ROOT = join(import.meta.dirname, "../../..");
export const ADMIN_TOKEN = "an-admin-token-for-tests-0123456789abcdef";

/** An empty folder. `whenDone` is the hook that removes it: `afterAll` or `onTestFinished`. */
export function aFolder(whenDone) {
  const folder = mkdtempSync(join(tmpdir(), "postern-test-"));
  whenDone(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Starts a program and keeps what it prints. */
export function launch(program, args, options) {
  const child = spawn(program, args, { cwd: ROOT, ...options });
  const printed = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"]) {
    child[stream].on("data", (chunk) => {
      printed[stream] += chunk;
    });
  }
  const ended = once(child, "close").then(([code]) => ({ code, ...printed }));
  return {
    child,
    ended,
    printed,
    stop() {
      child.kill("SIGTERM");
      return ended;
    },
    /** Waits until the program prints something that fits the pattern, and returns the match. */
    async waitFor(pattern, stream = "stdout") {
      while (!pattern.test(printed[stream])) {
        const end = await Promise.race([ended, once(child[stream], "data").then(() => undefined)]);
        if (end && !pattern.test(printed[stream]))
          throw new Error(`It ended first: ${end.stdout}${end.stderr}`);
      }
      return pattern.exec(printed[stream]);
    },
  };
}

/** `npm start`, as a person runs it. */
export function npmStart(state, ...flags) {
  return whenRunning(
    launch("npm", startArguments(state, flags), { env: { ...process.env, ...bundlingOnce() } }),
  );
}

/** `npm start` in a process group of its own, so that `kill` ends all its processes and no other. */
export async function killableStart(state) {
  const running = launch("npm", startArguments(state, []), {
    detached: true,
    env: { ...process.env, ...bundlingOnce() },
  });
  const kill = () => {
    const { pid, exitCode, signalCode } = running.child;
    if (exitCode === null && signalCode === null) process.kill(-pid, "SIGKILL");
    return running.ended;
  };
  return { ...(await whenRunning(running)), kill };
}

/** The variables that have a server keep its bundle in this folder, or start from the one that is there. */
export function bundlingOnce(folder = process.env.POSTERN_TEST_BUNDLE) {
  return {
    POSTERN_WRANGLER: join(import.meta.dirname, "bundle-once.js"),
    POSTERN_TEST_BUNDLE: folder,
  };
}

function startArguments(state, flags) {
  const token = `ADMIN_TOKEN:${ADMIN_TOKEN}`;
  return ["start", "--", "--port", "0", "--state", state, "--var", token, ...flags];
}

async function whenRunning(running) {
  const [, origin] = await running.waitFor(/running at (\S+)[\s\S]*Admin token/);
  return { ...running, ...serverAt(origin) };
}

export function serverAt(origin) {
  return {
    origin,
    async admin(method, path, body) {
      const headers = { Authorization: `Bearer ${ADMIN_TOKEN}` };
      return (
        await fetch(`${origin}/admin/v1${path}`, { method, headers, body: JSON.stringify(body) })
      ).json();
    },
    async latestCode(email) {
      const url = `${origin}/dev/mailbox?${new URLSearchParams({ to: email })}`;
      const { items } = await (
        await fetch(url, { headers: { Accept: "application/json" } })
      ).json();
      return /\d{6}/.exec(items[0].subject)[0];
    },
  };
}
