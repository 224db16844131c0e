#!/usr/bin/env node
// Plain JavaScript, since it must start on a Node that cannot run the rest.
import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import module from "node:module";
import { constants } from "node:os";
import { dirname, join } from "node:path";

/** The oldest Node that wrangler runs on. */
const OLDEST_NODE = "22.19.0";
const PARENT_CHECK_INTERVAL = 100;

stopWithNpm();
if (process.versions.node.localeCompare(OLDEST_NODE, "en", { numeric: true }) < 0) relaunch();
else await start();

/** A clone runs its source, so that it never runs a stale build. The package has only the build. */
function start() {
  module.enableCompileCache();
  const source = new URL("../src/cli/main.ts", import.meta.url);
  return import((existsSync(source) ? source : new URL("../dist/cli.js", import.meta.url)).href);
}

function relaunch() {
  const node = findOptionalNode();
  if (!node || node === process.execPath) {
    console.error(
      `error: Postern needs Node ${OLDEST_NODE} or later, and this is ${process.versions.node}. ` +
        'Upgrade it, or install Postern again with its optional dependency "node" and that package\'s install script.',
    );
    process.exit(1);
  }
  const child = spawn(node, process.argv.slice(1), { stdio: "inherit" });
  process.on("SIGINT", () => child.kill("SIGINT"));
  process.on("SIGTERM", () => child.kill("SIGTERM"));
  process.on("SIGHUP", () => child.kill("SIGHUP"));
  child.on("exit", (code, signal) => process.exit(signal ? 128 + constants.signals[signal] : code));
}

function findOptionalNode() {
  try {
    const require = module.createRequire(import.meta.url);
    const manifest = require.resolve("node/package.json");
    const node = join(dirname(manifest), require(manifest).bin.node);
    return existsSync(node) ? node : undefined;
  } catch {
    return undefined;
  }
}

/** npm passes a signal to the shell that it started, and some shells die without passing it on. */
function stopWithNpm() {
  if (!["npx", "start"].includes(process.env.npm_lifecycle_event ?? "")) return;
  const parent = process.ppid;
  const stopIfOrphaned = () => process.ppid !== parent && process.kill(process.pid, "SIGTERM");
  setInterval(stopIfOrphaned, PARENT_CHECK_INTERVAL).unref();
}
