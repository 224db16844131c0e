import type { Services } from "../../platform/services.ts";
import type { Application } from "../applications/application.ts";
import { getOrganization } from "../organizations/organizations.ts";
import { withinOrganizationQuota, withinQuota } from "../organizations/quotas.ts";
import type { Person } from "../person.ts";

/** The application whose backend calls with `management:users`. */
export type Backend = Pick<Application, "id" | "anchor" | "organization" | "groups">;

/** Who manages groups: a person in the console, a backend, or else an operator of the admin API. */
export interface GroupManager {
  readonly services: Services;
  readonly person?: Person | undefined;
  readonly backend?: Backend | undefined;
}

/**
 * Counts what a manager creates. A backend always shares its organization's invitations, since they
 * are mail. Its groups and members count only in an organization that no operator founded.
 */
export async function withinGroupQuota<Made>(
  { services, person, backend }: GroupManager,
  { organization: anchor, kind }: { organization: string; kind: Counted },
  make: () => Promise<Made>,
): Promise<Made> {
  if (person) return withinQuota({ services, person, organization: { anchor } }, kind, make);
  if (!backend || !services.settings.rateLimits) return make();
  const isCounted =
    kind === "invitations" || "foundedByMember" in (await getOrganization(services.db, anchor));
  return isCounted ? withinOrganizationQuota(services, anchor, kind, make) : make();
}

type Counted = "groups" | "memberships" | "invitations";
