import { findAccountId } from "../../directory/accounts/accounts.ts";
import { momentAfterSignOut } from "../../directory/accounts/sign-out.ts";
import {
  findClaimableAccountId,
  type UnverifiedAddress,
} from "../../directory/accounts/unverified-addresses.ts";
import { holds, readFactors } from "../../directory/credentials/factors/factors.ts";
import {
  arePasswordsInUse,
  findPasswordStamp,
} from "../../directory/credentials/passwords/passwords.ts";
import { claimImportedAccount } from "../../directory/imports/claim-imported.ts";
import type { Ceremony, Claimant, ImportPrompt } from "../../durable-objects/inquiry-state.ts";
import type { Database } from "../../platform/db/database.ts";
import type { Services } from "../../platform/services.ts";
import { Refusal } from "../../rules/errors.ts";
import { EMAIL_CODE } from "../../rules/limits.ts";
import { type Authentication, withFactor } from "../../rules/sign-in.ts";
import { completeCeremony, openCeremony } from "../inquiries/ceremonies.ts";
import type { Interaction } from "../inquiries/interaction.ts";
import { availableFactors } from "../methods/registry.ts";

// An imported address that was not verified goes, with its account, to whoever proves it by code.
// They show the account's second factor, and may give its password to keep its ways in. All of that
// is held in the inquiry, so until the last answer there is no session and nothing has changed.

/** Finds the imported account that this claimant's address leads to, if nobody has proved it yet. */
export async function findImportedAddress(
  db: Database,
  { prompt }: Ceremony,
  claimant: Claimant,
): Promise<UnverifiedAddress | undefined> {
  const { password, identity, imported } = claimant;
  const address = claimant.address ?? (password ? prompt.address : identity?.email);
  if (!address) return undefined;
  if (password && (await findAccountId(db, address)) === password.accountId) return undefined;
  const accountId = await findClaimableAccountId(db, address);
  // The address has gone to another account since the password was checked.
  if (password && password.accountId !== accountId) throw new Refusal("PasswordRejected");
  const isDisowned = imported?.isDisowned && imported.accountId === accountId;
  return accountId && !isDisowned ? { accountId, address } : undefined;
}

/**
 * Takes the next step for someone who has proved the address. Returns their authentication once the
 * account is theirs, and nothing while a ceremony is open to ask them more.
 */
export async function advanceClaim(
  interaction: Interaction,
  ceremony: Ceremony,
  { claimant, unverified }: { claimant: Claimant; unverified: UnverifiedAddress },
): Promise<Authentication | undefined> {
  const { services } = interaction;
  const { accountId, address } = unverified;
  const shown = claimant.imported?.accountId === accountId ? claimant.imported : { accountId };
  const arrival = { ...claimant, imported: shown };
  const question = await findQuestion(services, arrival);
  if (question) {
    await completeCeremony(interaction, ceremony, {});
    const { lifetime, tries } = EMAIL_CODE;
    const prompt = { kind: "import", address, ...question } as const;
    await openCeremony(interaction, "IMPORT_CLAIM", {
      prompt,
      scratch: {},
      arrival,
      lifetime,
      tries,
    });
    return undefined;
  }

  const { factor } = shown;
  const claim = { ...unverified, factor: factor?.method, password: claimant.password };
  if (!(await claimImportedAccount(services, claim))) {
    await completeCeremony(interaction, ceremony, {});
    throw new Refusal("CeremonyOver");
  }
  return {
    ...(factor ? withFactor(claimant.authentication, factor) : claimant.authentication),
    email: address,
    authenticatedAt: await momentAfterSignOut(services.db, accountId),
  };
}

async function findQuestion(
  services: Services,
  { authentication, password, imported }: Claimant & Required<Pick<Claimant, "imported">>,
): Promise<Pick<ImportPrompt, "asks" | "factors"> | undefined> {
  const { db } = services;
  const held = await readFactors(db, imported.accountId);
  if (held.enrolled.length > 0 && !imported.factor) {
    const usable = availableFactors(services).filter((it) => it.form && holds(held, it.method));
    return { asks: "factor", factors: usable.map(({ method }) => method) };
  }
  // Someone who is resetting the password has said that they do not know it.
  if (password || imported.lacksPassword || authentication.owesPassword) return undefined;
  const canBeGiven =
    (await findPasswordStamp(db, imported.accountId)) && (await arePasswordsInUse(db));
  return canBeGiven ? { asks: "password", factors: [] } : undefined;
}
