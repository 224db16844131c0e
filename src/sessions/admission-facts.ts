import { readOutsideMemberships } from "../directory/accounts/read-outside-groups.ts";
import { readStanding } from "../directory/accounts/read-standing.ts";
import { readSsoFacts } from "../directory/accounts/sso-policy.ts";
import type { Destination } from "../directory/applications/application.ts";
import type { Statement } from "../platform/db/database.ts";
import type { Services } from "../platform/services.ts";
import { type AdmissionFacts, initialStanding } from "../rules/admission.ts";
import type { Identity } from "../rules/realize.ts";

// The reads that `judgeAdmission` needs. Nothing here decides anything.

interface Request extends Pick<AdmissionFacts, "narrowing" | "evidence"> {
  readonly destination: Destination;
}

export interface AccountFacts extends AdmissionFacts {
  /** The realm's epoch when the standing was read. */
  readonly epoch: number;
}

/** Any `writes` run in the batch that reads the standing, so no change can fall between them. */
export async function readAccountFacts(
  services: Services,
  accountId: string,
  { destination, narrowing, evidence }: Request,
  writes: readonly Statement[] = [],
): Promise<AccountFacts> {
  const [current, sso] = await Promise.all([
    readStanding(services, accountId, destination.id, writes),
    readSsoFacts(services, destination, { accountId }, evidence),
  ]);
  return { ...current, narrowing, evidence, sso };
}

/** A newcomer is judged before their account is made, so one who is refused leaves nothing behind. */
export async function readNewcomerFacts(
  services: Services,
  identity: Identity,
  { destination, narrowing, evidence }: Request,
): Promise<AdmissionFacts> {
  const [groups, sso] = await Promise.all([
    readNewcomerGroups(services, identity, destination),
    readSsoFacts(services, destination, { address: identity.emails[0] }, evidence),
  ]);
  return { narrowing, evidence, standing: initialStanding({ ...identity, groups }), sso };
}

/** A group can name an address before it has an account. */
async function readNewcomerGroups(
  { db }: Services,
  { emails: addresses, groups = [] }: Identity,
  { organization }: Destination,
) {
  if (organization === undefined || addresses.length === 0) return groups;
  return [...groups, ...(await readOutsideMemberships(db, organization, { addresses }))];
}
