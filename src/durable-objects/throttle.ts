import { DurableObject } from "cloudflare:workers";
import { now } from "../lib/clock.ts";
import { ObjectStore } from "./object-store.ts";

/** At most `count` events in any `window` milliseconds. */
export interface Quota {
  readonly count: number;
  readonly window: number;
}

interface Take {
  readonly counter: string;
  readonly quotas: readonly Quota[];
  readonly attemptId: string;
}

/** Exact counts, over sliding windows, of what one address or account has done. */
export class Throttle extends DurableObject {
  readonly #store = new ObjectStore(this.ctx.storage);

  /** Counts one event and returns 0, or counts nothing and returns the milliseconds to wait. */
  take({ counter, quotas, attemptId }: Take): number {
    const events = this.#store.shelf<number>(counter);
    if (events.get(attemptId) !== undefined) return 0;

    const newestFirst = events
      .entries()
      .map(([, at]) => at)
      .sort((left, right) => right - left);
    const waits = quotas.map(({ count, window }) => (newestFirst[count - 1] ?? 0) + window - now());
    const wait = Math.max(0, ...waits);
    if (wait === 0) {
      events.put(attemptId, now(), now() + Math.max(...quotas.map(({ window }) => window)));
    }
    return wait;
  }

  /** Uncounts an attempt's event, such as a guess that turned out to be right. */
  async giveBack({ counter, attemptId }: Omit<Take, "quotas">): Promise<void> {
    this.#store.shelf(counter).delete(attemptId);
    await this.#store.sweep();
  }

  /** Empties one counter, and leaves the others. */
  async empty(counter: string): Promise<void> {
    const events = this.#store.shelf(counter);
    for (const [attemptId] of events.entries()) events.delete(attemptId);
    await this.#store.sweep();
  }

  reset(): Promise<void> {
    return this.#store.clear();
  }

  override alarm(): Promise<void> {
    return this.#store.sweep();
  }
}
