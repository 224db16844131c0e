import { getAccount } from "../../directory/accounts/accounts.ts";
import { confirmAddress } from "../../directory/accounts/addresses.ts";
import { releaseAddress } from "../../directory/accounts/disputed-address.ts";
import { listIdentities } from "../../directory/accounts/identities.ts";
import { describeIdentity } from "../../directory/accounts/linking.ts";
import { isOnlyWayIn } from "../../directory/accounts/only-way-in.ts";
import { momentAfterSignOut, signOutEverywhere } from "../../directory/accounts/sign-out.ts";
import { isLive, listAccessKeysOf } from "../../directory/credentials/access-keys/access-keys.ts";
import { listPasskeys } from "../../directory/credentials/passkeys/own-passkeys.ts";
import { findPasswordStamp } from "../../directory/credentials/passwords/passwords.ts";
import type { Ceremony, Claimant } from "../../durable-objects/inquiry-state.ts";
import { messagesFor } from "../../i18n/catalogue.ts";
import { composeLinkCodeMail } from "../../platform/mail/code-mail.ts";
import type { Services } from "../../platform/services.ts";
import { staffEmailsOf } from "../../platform/settings.ts";
import {
  IMPORTED,
  isOperatorsWord,
  OPERATORS_WORD,
  TRUSTED_PROOFS,
} from "../../rules/address-trust.ts";
import { Refusal } from "../../rules/errors.ts";
import { EMAIL_CODE } from "../../rules/limits.ts";
import type { UpstreamIdentity } from "../../rules/providers.ts";
import { awaitsSecondFactor } from "../../sessions/requirements.ts";
import { contextOf, openCeremony, reopenOnFault, spendTry } from "../inquiries/ceremonies.ts";
import type { Interaction } from "../inquiries/interaction.ts";
import { codeChallenge, emailCode } from "../methods/email-code.ts";

// An equal address never joins two sign-ins by itself. A new upstream identity must be confirmed by
// Postern's own code, and the reader of a code is asked before they get an account that an upstream made.

interface OwnedAddress {
  readonly address: string;
  readonly accountId: string;
  readonly provedBy: string;
}

/**
 * Whether an address's account may be someone else's. Google and a connector speak for their own
 * domains, and an import for what the old provider verified, unless the address gives a role, or a
 * provider now gives it to another of its users. An operator's word for any other address holds only
 * while nobody else can get in, since they would share the reader's account.
 */
export async function isInDoubt(
  { db, settings }: Services,
  { address, accountId, provedBy }: OwnedAddress,
  newcomer: UpstreamIdentity | undefined,
): Promise<boolean> {
  if (provedBy === "EMAIL_VERIFICATION") return false;
  if (provedBy === OPERATORS_WORD) return !(await isOnlyWayIn(db, accountId, address));
  const isVouchedFor = provedBy === IMPORTED || TRUSTED_PROOFS.includes(provedBy);
  if (!isVouchedFor || staffEmailsOf(settings).includes(address)) return true;
  const linked = newcomer ? await listIdentities(db, accountId) : [];
  return linked.some(({ provider }) => provider === newcomer?.provider);
}

/** Mails the code that a new identity needs, or the password of an address that was never verified. */
export async function mailLinkCode(
  interaction: Interaction,
  claimant: Claimant,
  to: string,
): Promise<void> {
  const { locale } = interaction.browser;
  const label = claimant.authentication.label ?? "";
  const context = contextOf(interaction);
  const challenge = await (claimant.identity
    ? codeChallenge(context, to, (code, mark) =>
        composeLinkCodeMail({ to, code, mark, label, locale }),
      )
    : emailCode.begin(context, new URLSearchParams({ email: to })));
  await openCeremony(interaction, "LINK_CONFIRMATION", { ...challenge, arrival: claimant });
}

export async function askAboutOwnership(
  interaction: Interaction,
  claimant: Claimant,
  owned: OwnedAddress,
): Promise<void> {
  const { address, accountId, provedBy } = owned;
  const labels = await otherWaysIn(interaction, owned);
  await openCeremony(interaction, "OWNERSHIP", {
    prompt: { kind: "ownership", address, labels, isFromOperator: isOperatorsWord(provedBy) },
    scratch: { accountId },
    arrival: claimant,
    lifetime: EMAIL_CODE.lifetime,
    tries: 1,
  });
}

/**
 * Someone who disowns the account takes the address with them, and starts anew. If they own it, its
 * sessions end, since one may have come from a way in that was removed before they could be shown it.
 * Where it has a second factor their word changes nothing: they show that factor to own the
 * account, or ask an operator for the address.
 */
export async function settleOwnership(interaction: Interaction, isOwn: boolean) {
  const ceremony = await spendTry(interaction, "OWNERSHIP");
  return reopenOnFault(interaction, ceremony.kind, () => settle(interaction, ceremony, isOwn));
}

async function settle(
  { services, application, inquiry, browser }: Interaction,
  ceremony: Ceremony,
  isOwn: boolean,
): Promise<{ ceremony: Ceremony; claimant: Claimant }> {
  const { arrival: claimant, scratch } = ceremony;
  if (!claimant?.address || !scratch.accountId) throw new Refusal("CeremonyOver");
  const { accountId } = scratch;
  const attempt = {
    accountId,
    authentication: claimant.authentication,
    destination: application,
    narrowing: inquiry.narrowing,
  };
  const isGuarded = await awaitsSecondFactor(services, attempt);
  if (!isOwn) {
    const owner = { accountId, locale: browser.locale };
    await releaseAddress(services, owner, { address: claimant.address, isGuarded });
    return { ceremony, claimant };
  }
  if (isGuarded) return { ceremony, claimant: { ...claimant, claimedAccountId: accountId } };
  await signOutEverywhere(services, accountId);
  await confirmAddress(services.db, accountId, claimant.address);
  const authenticatedAt = await momentAfterSignOut(services.db, accountId);
  const authentication = { ...claimant.authentication, authenticatedAt };
  return { ceremony, claimant: { ...claimant, authentication } };
}

/** Lists every other way into the account, since whoever made it can add some and then unlink the first. */
async function otherWaysIn(
  { services, browser }: Interaction,
  { address, accountId }: OwnedAddress,
): Promise<string[]> {
  const { db } = services;
  const words = messagesFor(browser.locale).ownership;
  const [identities, { emails }, password, passkeys, accessKeys] = await Promise.all([
    listIdentities(db, accountId),
    getAccount(db, accountId),
    findPasswordStamp(db, accountId),
    listPasskeys(db, accountId),
    listAccessKeysOf(db, accountId, isLive()),
  ]);
  return [
    ...identities.map((identity) => describeIdentity(services, browser.locale, identity)),
    ...emails.filter((other) => other !== address),
    ...(password ? [words.password] : []),
    ...(passkeys.length > 0 ? [words.passkeys(passkeys.length)] : []),
    ...(accessKeys.length > 0 ? [words.accessKeys(accessKeys.length)] : []),
  ];
}
