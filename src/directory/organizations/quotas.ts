import { SECOND } from "../../lib/clock.ts";
import type { Services } from "../../platform/services.ts";
import { type AttemptLimit, countAttempt, uncountAttempt } from "../../platform/throttles.ts";
import { isRefusal, Refusal } from "../../rules/errors.ts";
import { CONSOLE_QUOTAS, QUOTAS_PER_ORGANIZATION } from "../../rules/limits.ts";
import type { Person } from "../person.ts";

type Kind = keyof typeof CONSOLE_QUOTAS;

interface Maker {
  readonly services: Services;
  readonly person: Person;
  readonly organization?: { readonly anchor: string };
}

/**
 * Counts what a member creates, so that no member can fill D1 or send mail without end. Their
 * organization is counted too, since its owners can invite any number of members. A refused attempt
 * is not counted.
 */
export function withinQuota<Made>(
  { services, person, organization }: Maker,
  kind: Kind,
  make: () => Promise<Made>,
): Promise<Made> {
  if (person.isOperator || !services.settings.rateLimits) return make();
  const [{ count, window }] = CONSOLE_QUOTAS[kind];
  const own = { holder: person.accountId, kind, count, window, period: "a day" };
  if (!organization) return counted(services, own, make);
  return counted(services, own, () =>
    withinOrganizationQuota(services, organization.anchor, kind, make),
  );
}

/** Counts what an organization's members and backends create together. */
export function withinOrganizationQuota<Made>(
  services: Services,
  organization: string,
  kind: Kind,
  make: () => Promise<Made>,
): Promise<Made> {
  const [{ count, window }] = CONSOLE_QUOTAS[kind];
  const shared = {
    holder: `organization ${organization}`,
    kind,
    count: count * QUOTAS_PER_ORGANIZATION,
    window,
    period: "a day in one organization",
  };
  return counted(services, shared, make);
}

interface Allowance {
  readonly holder: string;
  readonly kind: Kind;
  readonly count: number;
  readonly window: number;
  /** The words that follow the count in a refusal. */
  readonly period: string;
}

async function counted<Made>(
  services: Services,
  { holder, kind, count, window, period }: Allowance,
  make: () => Promise<Made>,
): Promise<Made> {
  const limit: AttemptLimit = {
    counter: kind,
    quotas: [{ count, window }],
    refusal: "QuotaExceeded",
  };
  await countAttempt(services, holder, limit).catch((error: unknown) => {
    if (!isRefusal(error, "QuotaExceeded")) throw error;
    const retryAfter = (error.retryAfterSeconds ?? 0) * SECOND;
    throw new Refusal("QuotaExceeded", { detail: `${count} ${kind} ${period}`, retryAfter });
  });
  return make().catch(async (error: unknown) => {
    if (error instanceof Refusal) await uncountAttempt(services, holder, limit);
    throw error;
  });
}
