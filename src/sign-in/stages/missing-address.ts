import { enforceSso, ensureMayAdd } from "../../directory/accounts/sso-policy.ts";
import { PORTAL } from "../../directory/applications/built-in.ts";
import { addProvedAddress } from "../../directory/imports/claim-imported.ts";
import { now } from "../../lib/clock.ts";
import { composeAddressCodeMail } from "../../platform/mail/address-code-mail.ts";
import { isByTestTicket } from "../../rules/authentication.ts";
import { Refusal } from "../../rules/errors.ts";
import { RECENT_SIGN_IN } from "../../rules/limits.ts";
import { completeCeremony, contextOf, openCeremony } from "../inquiries/ceremonies.ts";
import type { Interaction } from "../inquiries/interaction.ts";
import { codeChallenge, emailCode } from "../methods/email-code.ts";
import { checkAnswer } from "./authenticate.ts";
import { assessSignIn, type Candidate } from "./candidate.ts";

// Adding an account's first address during a sign-in, because the application asks for one.

export function needsAddress({ policy, values }: Candidate): boolean {
  return policy.email === "REQUIRED" && values.email === undefined;
}

/** An address is a way in, so adding one takes a recent sign-in that the portal would accept. */
export async function mayAddAddress(
  { services }: Interaction,
  { signIn, values }: Candidate,
): Promise<boolean> {
  const { authentication } = signIn;
  if (isByTestTicket(authentication)) return false;
  if (values.email !== undefined || now() - authentication.authenticatedAt >= RECENT_SIGN_IN)
    return false;
  return (await enforceSso(services, PORTAL, signIn, authentication)).allowed;
}

export async function mailFirstAddressCode(interaction: Interaction, to: string): Promise<void> {
  const { accountId, authentication } = await requireMayAddAddress(interaction);
  await ensureMayAdd(interaction.services.db, to, authentication);
  const { locale } = interaction.browser;
  const challenge = await codeChallenge(contextOf(interaction), to, (code, mark) =>
    composeAddressCodeMail({ to, code, mark, locale }),
  );
  await openCeremony(interaction, "ADDRESS_PROOF", {
    ...challenge,
    scratch: { ...challenge.scratch, accountId },
    isPassive: true,
  });
}

export async function addFirstAddress(
  interaction: Interaction,
  form: URLSearchParams,
): Promise<void> {
  const signIn = await requireMayAddAddress(interaction);
  const { ceremony, claimant } = await checkAnswer(interaction, emailCode, {
    kind: "ADDRESS_PROOF",
    form,
  });
  if (!claimant.address || ceremony.scratch.accountId !== signIn.accountId)
    throw new Refusal("CeremonyOver");
  await completeCeremony(interaction, ceremony, { signIn: interaction.inquiry.signIn });
  await addProvedAddress(
    interaction.services,
    { ...signIn, locale: interaction.browser.locale },
    claimant.address,
  );
}

async function requireMayAddAddress(interaction: Interaction) {
  const candidate = await assessSignIn(interaction);
  if (candidate.status !== "admitted" || !(await mayAddAddress(interaction, candidate)))
    throw new Refusal("LoginRequired");
  return candidate.signIn;
}
