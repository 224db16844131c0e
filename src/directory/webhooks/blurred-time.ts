import { sha256 } from "../../lib/digest.ts";
import { WEBHOOKS } from "../../rules/limits.ts";

/** The offset moves by at most `blur` in this time, so the blurred clock never runs backwards. */
const PERIOD = 2 * WEBHOOKS.blur;

/**
 * An instant, set back by an offset that drifts at random. Two seeds share neither their instants nor
 * the gaps between them, and one seed's instants keep their order.
 */
export async function blurredTime(seed: string, instant: number): Promise<number> {
  const period = Math.floor(instant / PERIOD);
  const [from, to] = await Promise.all([offsetAt(seed, period), offsetAt(seed, period + 1)]);
  const progress = (instant % PERIOD) / PERIOD;
  return instant - Math.round(from + (to - from) * progress);
}

async function offsetAt(seed: string, period: number): Promise<number> {
  const digest = await sha256(`${seed} ${period}`);
  return new DataView(digest.buffer).getUint32(0) % WEBHOOKS.blur;
}
