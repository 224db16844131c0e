import { type Consent, recordConsent } from "../../directory/accounts/grants.ts";
import {
  CLAIM_TABLE,
  CLAIMS,
  type Claim,
  type ClaimValues,
  isProfileClaim,
  type ProfileValues,
} from "../../rules/claims.ts";
import { isRefusal, Refusal } from "../../rules/errors.ts";
import { USERNAME_REFUSALS } from "../../rules/usernames.ts";
import type { Interaction } from "../inquiries/interaction.ts";
import type { Candidate } from "./candidate.ts";

// The consent stage: what the person shares with the application.

/** What the consent form sent, with what the person typed for claims that the account lacks. */
export interface ConsentAnswers extends ProfileValues {
  /** The topics that the page put to the person. */
  readonly asked: readonly string[];
  readonly shared: readonly string[];
}

/** Records the answers to what was asked, all of them or none. Anything else is ignored. */
export async function giveConsent(
  interaction: Interaction,
  candidate: Candidate,
  given: ConsentAnswers,
) {
  const { services, application, inquiry } = interaction;
  const { values, policy, assumed, signIn } = candidate;
  const about = { accountId: signIn.accountId, application };
  const questions = CLAIMS.filter(
    (claim) => given.asked.includes(claim) && policy[claim] !== "OFF",
  );
  // A scope that the person has through a membership by address would give that address away.
  const withholdsAddress = candidate.questions.includes("email") && !given.shared.includes("email");
  const agreed = withholdsAddress ? candidate.permissionsWithoutAddress : candidate.permissions;
  const permissions = [...agreed, ...assumed.permissions];
  const isAsked = questions.length + candidate.permissions.length > 0;
  if (!isAsked && permissions.length + Object.keys(assumed.claims).length === 0) {
    if (inquiry.access && !inquiry.access.details)
      services.audit.record("consent.skipped.existing", about);
    return;
  }

  const answers: Partial<Record<Claim, "GRANTED" | "DENIED">> = {};
  const names: { -readonly [Name in keyof Consent["names"]]: string } = {};
  for (const claim of questions) {
    const isRequired = policy[claim] === "REQUIRED";
    const isShared = given.shared.includes(claim) || isTypedIn(given, claim, values);
    if (isRequired && !isShared) throw new Refusal("ClaimNotShared", { detail: claim });
    answers[claim] = isShared ? "GRANTED" : "DENIED";

    if (!isProfileClaim(claim) || values[claim] !== undefined) continue;
    const typed = given[claim]?.trim() ?? "";
    if (typed === "" && !isRequired) continue;
    const { schema, invalid } = CLAIM_TABLE[claim].input;
    const name = schema.safeParse(typed);
    if (!name.success) throw new Refusal(invalid, { detail: claim });
    names[claim] = name.data;
  }
  await recordConsent(services, about, { answers, assumed: assumed.claims, permissions, names });

  const isDelta =
    candidate.hasEarlierGrant && permissions.length > 0 && !inquiry.demands?.asksConsent;
  const event = isAsked
    ? isDelta
      ? "consent.granted.delta"
      : "consent.granted"
    : "consent.granted.first_party";
  const scopes = permissions.flatMap(({ scope }) => scope ?? []).join(" ");
  services.audit.record(event, {
    ...about,
    details: { ...assumed.claims, ...answers, ...(scopes && { scopes }) },
  });
}

/** The claim whose answer a refusal is about, if the person can mend it on the consent page. */
export function refusedClaim(refusal: unknown): Claim | undefined {
  if (isRefusal(refusal, ...USERNAME_REFUSALS)) return "username";
  if (!isRefusal(refusal, "ClaimNotShared", "NameInvalid")) return undefined;
  return CLAIMS.find((claim) => claim === refusal.detail);
}

/** Typing a value that the account lacks shares it, whether or not its box was ticked. */
export function isTypedIn(given: ConsentAnswers, claim: Claim, values: ClaimValues): boolean {
  return isProfileClaim(claim) && values[claim] === undefined && Boolean(given[claim]?.trim());
}

/** Approved details go into the session and not the grant, so only their types are recorded. */
export function noteDetails(
  { services, application, inquiry }: Interaction,
  { signIn }: Candidate,
): void {
  const types = [...new Set(inquiry.access?.details?.map(({ type }) => type))].join(" ");
  if (types)
    services.audit.record("consent.granted.details", {
      application,
      accountId: signIn.accountId,
      details: { types },
    });
}
