const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
const PARENT_CHECK_INTERVAL = 100;

const parentAtStart = process.ppid;

/** Resolves when the process is asked to stop. Call it once the servers are running. */
export function stopSignal(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of SIGNALS) {
      // Miniflare's own listeners would exit at once, with a failure status.
      process.removeAllListeners(signal).on(signal, () => resolve());
    }
    // npm passes a signal to the shell that it started, and some shells die without passing it on.
    if (process.env.npm_lifecycle_event === "npx") {
      setInterval(() => process.ppid !== parentAtStart && resolve(), PARENT_CHECK_INTERVAL).unref();
    }
  });
}
