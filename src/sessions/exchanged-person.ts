import { findBySubject } from "../directory/accounts/find-by-subject.ts";
import { readStanding } from "../directory/accounts/read-standing.ts";
import type { Services } from "../platform/services.ts";
import { judgePerson } from "../rules/admission.ts";
import type { LiveStanding } from "../rules/standing.ts";
import type { ExchangedToken } from "./tokens/access-token.ts";

/**
 * The person's standing in the application that exchanged a token, if that application still admits
 * them. It comes from D1, since the session's ledger knows only another application's groups and block.
 */
export async function findExchangedPerson(
  services: Services,
  { application, subject }: ExchangedToken,
): Promise<LiveStanding | undefined> {
  const accountId = await findBySubject(services.db, application.id, subject);
  if (!accountId) return undefined;
  const { standing } = await readStanding(services, accountId, application.id);
  const verdict = judgePerson(application, standing);
  return verdict.allowed ? verdict.standing : undefined;
}
