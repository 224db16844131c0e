import type { Destination } from "../../directory/applications/application.ts";
import { canonicalIdentifier } from "../../directory/applications/resources/resource.ts";
import { wordDetail } from "../../rules/authorization-details.ts";
import {
  CLAIMS,
  type Claim,
  type ClaimDecisions,
  type ClaimPolicy,
  type ClaimValues,
  firstPartyGrants,
  openQuestions,
} from "../../rules/claims.ts";
import {
  type Access,
  type Permission,
  permissionKey,
  policyWithin,
  recipientScopeOf,
  withoutGranted,
} from "../../rules/scopes.ts";
import type { LiveStanding } from "../../rules/standing.ts";
import type { Interaction } from "../inquiries/interaction.ts";
import { permissionsFor } from "./asked-permissions.ts";

/** What a person has yet to decide for one inquiry. */
export interface ConsentQuestions {
  /** The account's real value for each claim, shared or not. */
  readonly values: ClaimValues;
  /** The application's policy, within the scopes that it asked for. */
  readonly policy: ClaimPolicy;
  readonly decisions: ClaimDecisions;
  readonly questions: readonly Claim[];
  readonly permissions: readonly Permission[];
  /** Those of `permissions` that are left if the person keeps their address back. */
  readonly permissionsWithoutAddress: readonly Permission[];
  /** Authorization details are asked about each time, even for a first party. */
  readonly details: readonly ReturnType<typeof wordDetail>[];
  /** What a first-party application is granted without asking. */
  readonly assumed: {
    readonly claims: ClaimDecisions;
    readonly permissions: readonly Permission[];
  };
  readonly hasEarlierGrant: boolean;
}

export function consentQuestionsFor(
  { application, inquiry: { access, demands }, protocol }: Interaction,
  standing: LiveStanding,
  values: ClaimValues,
): ConsentQuestions {
  const policy = policyWithin(application.claims, access);
  const { decisions, permissions: granted } = standing;
  const asksAgain = demands?.asksConsent === true;
  const isAssumed = application.firstParty && !asksAgain;
  const assumedClaims = isAssumed ? firstPartyGrants(policy, decisions) : {};
  const decided = { ...assumedClaims, ...decisions };

  const open = asksAgain
    ? CLAIMS.filter((claim) => policy[claim] !== "OFF")
    : openQuestions(policy, { decisions: decided, real: values });
  // The question about a granted address that the account lacks is where the person can add one.
  const lacksAddress =
    protocol.asksForMissingAddress &&
    policy.email === "OPTIONAL" &&
    decisions.email === "GRANTED" &&
    values.email === undefined;

  const address = decided.email === "GRANTED" || open.includes("email") ? values.email : undefined;
  const { offered, assumable } = permissionsFor({ application, access, standing, address });
  const withoutAddress = permissionsFor({ application, access, standing, address: undefined });
  const assumed = isAssumed ? withoutGranted(assumable, granted) : [];
  const settled = asksAgain ? [] : [...granted, ...assumed.map(permissionKey)];
  return {
    values,
    policy,
    decisions,
    questions: CLAIMS.filter(
      (claim) => open.includes(claim) || (claim === "email" && lacksAddress),
    ),
    permissions: withoutGranted(offered, settled),
    permissionsWithoutAddress: withoutGranted(withoutAddress.offered, settled),
    details: wordDetails(application, access),
    assumed: { claims: assumedClaims, permissions: assumed },
    hasEarlierGrant: granted.length > 0,
  };
}

/** One word for each thing that the person must be asked. The form sends back those that it showed. */
export function topicsOf({ questions, permissions, details }: ConsentQuestions): string[] {
  const allowances = permissions.map(
    (permission) => `${recipientScopeOf(permission) ? "tell" : "may"}:${permission.scope ?? ""}`,
  );
  return [...questions, ...allowances, ...(details.length > 0 ? ["details"] : [])];
}

function wordDetails({ resources }: Destination, access: Access | undefined) {
  const resource = resources?.usable.get(canonicalIdentifier(access?.resource ?? ""));
  return (access?.details ?? []).map((detail) =>
    wordDetail(
      detail,
      resource?.authorizationDetailsTypes.find(({ type }) => type === detail.type),
    ),
  );
}
