import { findAddress } from "../../directory/accounts/accounts.ts";
import { confirmAddress } from "../../directory/accounts/addresses.ts";
import { findIdentity, noteIdentityUse } from "../../directory/accounts/identities.ts";
import { linkIdentity, updateMappedGroups } from "../../directory/accounts/linking.ts";
import { registerAccount } from "../../directory/accounts/register.ts";
import type { UnverifiedAddress } from "../../directory/accounts/unverified-addresses.ts";
import { stillHas } from "../../directory/accounts/ways-in.ts";
import type { Ceremony, Claimant } from "../../durable-objects/inquiry-state.ts";
import { type AdmissionFacts, firstRefusal, runChecks } from "../../rules/admission.ts";
import { type Reason, type Refused, refused } from "../../rules/errors.ts";
import type { Authentication } from "../../rules/sign-in.ts";
import { readAccountFacts, readNewcomerFacts } from "../../sessions/admission-facts.ts";
import { awaitsSecondFactor } from "../../sessions/requirements.ts";
import { completeCeremony } from "../inquiries/ceremonies.ts";
import type { Interaction } from "../inquiries/interaction.ts";
import { refusalOf } from "./account-name.ts";
import { isDemandedAccount } from "./candidate.ts";
import { advanceClaim, findImportedAddress } from "./imported-address.ts";
import { askAboutOwnership, isInDoubt, mailLinkCode } from "./matching-address.ts";
import { refusalOverGroups, withGroupsToCome } from "./provider-groups.ts";

/** The account, with whatever finding it has added to the claimant's authentication. */
interface ResolvedAccount extends Partial<Authentication> {
  readonly accountId: string;
}

/**
 * Finds or makes the account of someone who has just authenticated, and refuses one whom the rules do
 * not admit. When their address is on an account that may not be theirs, no account is returned, and
 * a ceremony is open to settle that.
 */
export async function resolveAccount(
  interaction: Interaction,
  ceremony: Ceremony,
  claimant: Claimant,
): Promise<ResolvedAccount | undefined> {
  const { services, application, inquiry, browser } = interaction;
  const { db } = services;
  const { address, identity, authentication } = claimant;

  const known = identity && (await findIdentity(db, identity));
  // This comes before the rules are judged, so that a removal holds even if it refuses this sign-in.
  if (known) await updateMappedGroups(services, known.accountId, identity);
  const unverified = known ? undefined : await findImportedAddress(db, ceremony, claimant);
  if (unverified) return resolveImported(interaction, ceremony, claimant, unverified);
  // An identity signs in to its own account, whatever address it reports now.
  const claimed = known ? undefined : (address ?? identity?.email);
  const owned = claimed ? await findAddress(db, claimed) : undefined;
  const accountId = claimant.accountId ?? known?.accountId ?? owned?.accountId;

  const isUnsettled =
    owned &&
    owned.accountId !== claimant.claimedAccountId &&
    (!address || (await isInDoubt(services, owned, identity)));
  const refusal =
    refusalOverGroups(application, identity) ??
    (await (isUnsettled
      ? refusalOfClaim(interaction, claimant, owned.address)
      : refusalOfClaimant(interaction, claimant, accountId)));
  if (refusal) throw await turnAway(interaction, ceremony, { accountId, authentication }, refusal);
  if (isUnsettled) {
    await completeCeremony(interaction, ceremony, {});
    await (address
      ? askAboutOwnership(interaction, claimant, owned)
      : mailLinkCode(interaction, claimant, owned.address));
    return undefined;
  }

  if (!accountId)
    return {
      accountId: await registerAccount(services, {
        method: authentication.method,
        address,
        identity,
      }),
    };
  if (known) await noteIdentityUse(db, known.id, identity);
  const pendingAddress = owned?.provedBy === "EMAIL_VERIFICATION" ? undefined : owned?.address;
  const pendingLink = known ? undefined : identity;
  if (!pendingAddress && !pendingLink) return { accountId };
  // A link is a new way in, and a confirmed address can make an operator or accept an invitation.
  const attempt = {
    accountId,
    authentication,
    destination: application,
    narrowing: inquiry.narrowing,
  };
  if (claimant.claimedAccountId || (await awaitsSecondFactor(services, attempt)))
    return { accountId, pendingLink, pendingAddress };
  if (pendingAddress) await confirmAddress(db, accountId, pendingAddress);
  if (pendingLink) {
    const isTheirs = stillHas(db, { accountId, kind: "address", key: claimed ?? "" });
    await linkIdentity(services, { accountId, locale: browser.locale }, pendingLink, isTheirs);
  }
  return { accountId };
}

/** A password or a provider's word leads only to a code, and the code to the imported account. */
async function resolveImported(
  interaction: Interaction,
  ceremony: Ceremony,
  claimant: Claimant,
  unverified: UnverifiedAddress,
): Promise<ResolvedAccount | undefined> {
  const { accountId, address } = unverified;
  const refusal =
    refusalOverGroups(interaction.application, claimant.identity) ??
    (await (claimant.address
      ? refusalOfHeir(interaction, claimant, unverified)
      : refusalOfClaim(interaction, claimant, address)));
  if (refusal) {
    const authentication = { ...claimant.authentication, email: address };
    throw await turnAway(interaction, ceremony, { accountId, authentication }, refusal);
  }
  if (!claimant.address) {
    await completeCeremony(interaction, ceremony, {});
    await mailLinkCode(interaction, claimant, address);
    return undefined;
  }
  const authentication = await advanceClaim(interaction, ceremony, { claimant, unverified });
  if (!authentication) return undefined;
  // The address is now the account's own, so the rest is an ordinary sign-in.
  const owner = { ...claimant, accountId, authentication };
  const resolved = await resolveAccount(interaction, ceremony, owner);
  return resolved && { ...authentication, ...resolved };
}

/** Ends the ceremony of someone whom the rules do not admit, and returns the refusal to raise. */
async function turnAway(
  interaction: Interaction,
  ceremony: Ceremony,
  person: Pick<Claimant, "accountId" | "authentication">,
  { reason }: Refused,
) {
  await completeCeremony(interaction, ceremony, {});
  recordFailure(interaction, ceremony, reason, person.accountId);
  return refusalOf(interaction.services.db, person, reason);
}

export function recordFailure(
  { services, application }: Interaction,
  { kind }: Ceremony,
  reason: Reason,
  accountId?: string,
) {
  services.audit.record("login.failed", {
    application,
    accountId,
    details: { method: kind, reason },
  });
}

/**
 * Nobody is admitted until it is settled whose the address is, so only the method is judged. Settling
 * can take the address from its account, so forced single sign-on applies to that too.
 */
async function refusalOfClaim(interaction: Interaction, claimant: Claimant, address: string) {
  const request = requestOf(interaction, claimant);
  const facts = await readNewcomerFacts(interaction.services, { emails: [address] }, request);
  const { authentication, sso } = checksOf(interaction, claimant, facts);
  return [authentication, sso].find((verdict) => !verdict.allowed);
}

async function refusalOfClaimant(
  interaction: Interaction,
  claimant: Claimant,
  accountId: string | undefined,
): Promise<Refused | undefined> {
  const { services } = interaction;
  const { identity, address = identity?.email } = claimant;
  const request = requestOf(interaction, claimant);
  const steamId = identity?.provider === "steam" ? identity.subject : undefined;
  const facts = accountId
    ? await readAccountFacts(services, accountId, request)
    : await readNewcomerFacts(services, { emails: address ? [address] : [], steamId }, request);
  return refusalOnFacts(interaction, claimant, accountId, facts);
}

/** An imported account is judged as it will be with the proved address, before anything changes. */
async function refusalOfHeir(
  interaction: Interaction,
  claimant: Claimant,
  { accountId, address }: UnverifiedAddress,
): Promise<Refused | undefined> {
  const { services } = interaction;
  const request = requestOf(interaction, claimant);
  const [{ standing }, facts] = await Promise.all([
    readAccountFacts(services, accountId, request),
    readNewcomerFacts(services, { emails: [address] }, request),
  ]);
  if (standing.status === "DELETED" || facts.standing.status === "DELETED")
    return refused("AccountDeleted");
  const groups = [...(standing.groups ?? []), ...(facts.standing.groups ?? [])];
  const toCome = { ...standing, emails: [address], groups };
  return refusalOnFacts(interaction, claimant, accountId, { ...facts, standing: toCome });
}

function refusalOnFacts(
  interaction: Interaction,
  claimant: Claimant,
  accountId: string | undefined,
  facts: AdmissionFacts,
): Refused | undefined {
  const checks = checksOf(
    interaction,
    claimant,
    withGroupsToCome(facts, interaction.application, claimant.identity),
  );
  if (checks.authentication.allowed && !isDemandedAccount(interaction, accountId))
    return refused("LoginRequired");
  return firstRefusal(checks, "page");
}

function requestOf({ application, inquiry }: Interaction, { authentication }: Claimant) {
  return { destination: application, narrowing: inquiry.narrowing, evidence: authentication };
}

/** The code that precedes a passkey's set-up signs nobody in, so Layer 1 need not allow codes. */
function checksOf({ application }: Interaction, { isDetour }: Claimant, facts: AdmissionFacts) {
  const checks = runChecks(application, facts);
  return isDetour ? { ...checks, authentication: { allowed: true } as const } : checks;
}
