import { confirmAddress, releaseAddress } from "../accounts/addresses.ts";
import { listIdentities } from "../accounts/identities.ts";
import { describeIdentity } from "../accounts/linking.ts";
import { codeChallenge } from "../authenticators/email-code.ts";
import type { Arrival, Ceremony } from "../durable-objects/inquiry-state.ts";
import { Refusal } from "../errors.ts";
import { EMAIL_CODE } from "../limits.ts";
import { composeLinkCodeMail } from "../mail/code-mail.ts";
import { contextOf, openCeremony, spendTry } from "./ceremonies.ts";
import type { Visit } from "./visit.ts";

// An equal address never joins two sign-ins by itself. A new upstream identity must be confirmed by
// Postern's own code, and the reader of a code is asked before they get an account that an upstream made.

export async function mailLinkCode(visit: Visit, arrival: Arrival, to: string): Promise<void> {
  const { locale } = visit.browser;
  const label = arrival.authentication.label ?? "";
  const challenge = await codeChallenge(contextOf(visit), to, (code) =>
    composeLinkCodeMail({ to, code, label, locale }),
  );
  await openCeremony(visit, "LINK_CONFIRMATION", { ...challenge, arrival });
}

export async function askAboutOwnership(
  visit: Visit,
  arrival: Arrival,
  { address, accountId }: { address: string; accountId: string },
): Promise<void> {
  const labels = (await listIdentities(visit.services.db, accountId)).map(describeIdentity);
  await openCeremony(visit, "OWNERSHIP", {
    prompt: { kind: "ownership", address, labels },
    scratch: { accountId },
    arrival,
    lifetime: EMAIL_CODE.lifetime,
    tries: 1,
  });
}

/** Someone who disowns the account takes the address with them, and starts anew. */
export async function settleOwnership(
  visit: Visit,
  isOwn: boolean,
): Promise<{ ceremony: Ceremony; arrival: Arrival }> {
  const { services } = visit;
  const ceremony = await spendTry(visit, "OWNERSHIP");
  const { arrival, scratch } = ceremony;
  if (!arrival?.address || !scratch.accountId) throw new Refusal("CeremonyOver");
  await (isOwn
    ? confirmAddress(services.db, arrival.address)
    : releaseAddress(services, scratch.accountId, arrival.address));
  return { ceremony, arrival };
}
