import { setTimeout as sleep } from "node:timers/promises";
import { SECOND } from "../../lib/clock.ts";
import { UserError } from "../user-error.ts";

const PAUSES_IN_SECONDS = [1, 2, 4, 8, 15, 30, 30];

/** The server is busy or failing, and the same request may succeed later. */
export class Unavailable extends UserError {}

/** No answer arrived, so the request may or may not have taken effect. */
export class NoAnswer extends Unavailable {}

interface RetryOptions {
  /** Receives a sentence before each pause. */
  readonly tell: (line: string) => void;
  /** Set for a command's first request, where silence most likely means a wrong address. */
  readonly needsAnswer?: boolean;
}

/** Makes a call that is safe to repeat, and tries again for a while if the server is unavailable. */
export async function withRetries<Result>(
  call: () => Promise<Result>,
  { tell, needsAnswer }: RetryOptions,
): Promise<Result> {
  for (const seconds of PAUSES_IN_SECONDS) {
    try {
      return await call();
    } catch (error) {
      if (!(error instanceof Unavailable) || (needsAnswer && error instanceof NoAnswer))
        throw error;
      tell(`${error.message} Trying again in ${seconds} s…`);
      await sleep(seconds * SECOND);
    }
  }
  return call();
}
