import { log, rootCause } from "../lib/log.ts";
import { TAKE_BACK_PAUSES } from "../limits.ts";
import { callObject } from "./call-object.ts";

interface Spending<Stub, Answer> {
  /** A new stub each time, since a failed one may stay broken. */
  stub(): Stub;
  spend(stub: Stub): Promise<Answer>;
  /** Whether the request may hand something out for this answer. */
  isWon(answer: Answer): boolean;
  /** Undoes this attempt's spending if it committed, and keeps it from committing later. */
  takeBack(stub: Stub): Promise<void>;
}

/**
 * Spends something single-use. A call that failed may have committed, and if the request then hands
 * nothing out, its client's next try would look like a replay. So such a request takes its spending
 * back: before it answers, and failing that for a few seconds afterwards.
 */
export async function spendOrTakeBack<Stub, Answer>(
  { waitUntil }: { waitUntil(work: Promise<unknown>): void },
  { stub, spend, isWon, takeBack }: Spending<Stub, Answer>,
): Promise<Answer> {
  let calls = 0;
  let isInDoubt = true;
  try {
    const answer = await callObject(() => {
      calls++;
      return spend(stub());
    });
    isInDoubt = calls > 1 && !isWon(answer);
    return answer;
  } finally {
    if (isInDoubt) {
      const tell = () => callObject(() => takeBack(stub()));
      await tell().catch(() => waitUntil(keepTrying(tell)));
    }
  }
}

async function keepTrying(tell: () => Promise<void>): Promise<void> {
  let fault: unknown;
  for (const pause of TAKE_BACK_PAUSES) {
    await scheduler.wait(pause);
    try {
      return await tell();
    } catch (error) {
      fault = error;
    }
  }
  log("error", {
    message: "A spending could not be taken back, so its client's next try may look like a replay",
    cause: rootCause(fault),
  });
}
