import type { CeremonyContext, Challenge } from "../authenticators/authenticator.ts";
import type { Ceremony, CeremonyKind, CeremonyResult } from "../durable-objects/inquiry-state.ts";
import { isRefusal, Refusal } from "../errors.ts";
import { now, SECOND } from "../lib/clock.ts";
import { authenticationLayer } from "../rules/layers.ts";
import { takeStep, type Visit } from "./visit.ts";

// How an inquiry keeps a challenge and counts the tries at it, whatever the challenge is for.

export function ceremonyOf({ inquiry }: Visit, kind: CeremonyKind): Ceremony | undefined {
  return inquiry.ceremonies.find((ceremony) => ceremony.kind === kind);
}

/** The latest that waits for a mailed code. It is the one that the code page is about. */
export function awaitedCode({ inquiry }: Visit): Ceremony | undefined {
  return inquiry.ceremonies.findLast(({ prompt }) => prompt.kind === "code");
}

export function contextOf({
  services,
  application,
  inquiry,
  exposureKey,
  browser,
}: Visit): CeremonyContext {
  const layer = authenticationLayer(application, inquiry.narrowing);
  return { services, application, exposureKey, layer, locale: browser.locale };
}

/** The challenge is kept before it is sent, so of two clicks at once only one sends anything. */
export async function openCeremony(
  visit: Visit,
  kind: CeremonyKind,
  challenge: Challenge,
): Promise<Ceremony> {
  const { lifetime, repeatGap = 0, deliver, ...kept } = challenge;
  const ceremony: Ceremony = {
    ...kept,
    kind,
    id: visit.services.attemptId,
    repeatableAt: now() + repeatGap,
    expiresAt: now() + lifetime,
    triedBy: [],
  };
  await takeStep(visit, async (object, step) => object.beginCeremony(step, ceremony)).catch(
    (error: unknown) => {
      if (!isRefusal(error, "CodeJustSent")) throw error;
      const { repeatableAt } = ceremonyOf(visit, kind) ?? ceremony;
      throw new Refusal("CodeJustSent", { retryAfter: Math.max(repeatableAt - now(), SECOND) });
    },
  );
  await deliver?.().catch(async (error: unknown) => {
    await takeStep(visit, async (object, step) => object.abandonCeremony(step, ceremony.id));
    throw error;
  });
  return ceremony;
}

/** Returns the ceremony, once one of its tries is this request's. */
export async function spendTry(visit: Visit, kind: CeremonyKind): Promise<Ceremony> {
  const ceremony = ceremonyOf(visit, kind);
  if (!ceremony) throw new Refusal("CeremonyOver");
  await takeStep(visit, async (object, step) => object.spendTry(step, ceremony.id));
  return ceremony;
}

export function completeCeremony(
  visit: Visit,
  { id }: Ceremony,
  result: CeremonyResult,
): Promise<Visit> {
  return takeStep(visit, async (object, step) => object.completeCeremony(step, id, result));
}
