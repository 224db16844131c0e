import type * as z from "zod";
import { type Reason, type Refused, refused } from "./errors.ts";
import { VisibleName } from "./fields.ts";
import { MAX_NAME_LENGTH, USERNAME_LENGTH } from "./limits.ts";
import { standInUsername, Username } from "./usernames.ts";

export const CLAIM_REQUIREMENTS = ["OFF", "OPTIONAL", "REQUIRED", "SYNTHETIC"] as const;
export const CLAIM_STATES = ["UNKNOWN", "GRANTED", "DENIED"] as const;

type ClaimRequirement = (typeof CLAIM_REQUIREMENTS)[number];
type ClaimState = (typeof CLAIM_STATES)[number];

/** No mail can reach this domain (RFC 2606 §2). */
export const PLACEHOLDER_DOMAIN = "@placeholder.invalid";

type ClaimDefinition = {
  /**
   * The policy of an application whose document does not name the claim. A new claim must have
   * `OFF`, or every existing application would start to ask for it, and first parties would get it.
   */
  readonly defaultPolicy: ClaimRequirement;
  /** The scope that an OpenID Connect client needs for the claim. */
  readonly scope: "email" | "profile";
  /** The OpenID Connect claims that carry the value or are worked out from it (Core §5.1). */
  readonly oidcNames: readonly string[];
  /** The claim's name in the body of a Connect access token. */
  readonly connectName: string;
  /** Makes the stand-in for a `SYNTHETIC` policy, from a keyed hash of the sector subject. */
  readonly placeholder: (hash: string) => string;
} & (
  | {
      /** The value is the verified address that the session speaks for, so nobody can type it. */
      readonly source: "address";
    }
  | {
      /** The value is the field of the claim's name, in the account and in its standing. */
      readonly source: "profile";
      /** How a person types the value, on the consent page and in the portal. */
      readonly input: {
        readonly schema: z.ZodType<string>;
        /** The refusal of a value that the schema does not accept. */
        readonly invalid: Reason;
        /** The attributes of the form's field. */
        readonly attributes: {
          readonly maxlength: number;
          readonly autocomplete: string;
          readonly autocapitalize?: "none";
          readonly spellcheck?: false;
        };
      };
    }
);

/** Every claim that a person can share, in the order in which pages and documents list them. */
export const CLAIM_TABLE = {
  email: {
    defaultPolicy: "OPTIONAL",
    scope: "email",
    oidcNames: ["email", "email_verified"],
    connectName: "emailAddress",
    placeholder: (hash) => `${hash.slice(0, 24)}${PLACEHOLDER_DOMAIN}`,
    source: "address",
  },
  firstName: {
    defaultPolicy: "OPTIONAL",
    scope: "profile",
    oidcNames: ["name", "given_name"],
    connectName: "firstName",
    placeholder: () => "User",
    source: "profile",
    input: {
      schema: VisibleName,
      invalid: "NameInvalid",
      attributes: { maxlength: MAX_NAME_LENGTH, autocomplete: "given-name" },
    },
  },
  lastName: {
    defaultPolicy: "OPTIONAL",
    scope: "profile",
    oidcNames: ["name", "family_name"],
    connectName: "lastName",
    placeholder: (hash) => hash.slice(24, 32).toUpperCase(),
    source: "profile",
    input: {
      schema: VisibleName,
      invalid: "NameInvalid",
      attributes: { maxlength: MAX_NAME_LENGTH, autocomplete: "family-name" },
    },
  },
  username: {
    defaultPolicy: "OFF",
    scope: "profile",
    oidcNames: ["preferred_username", "nickname"],
    connectName: "username",
    placeholder: standInUsername,
    source: "profile",
    input: {
      schema: Username,
      invalid: "UsernameInvalid",
      attributes: {
        maxlength: USERNAME_LENGTH.max,
        autocomplete: "username",
        autocapitalize: "none",
        spellcheck: false,
      },
    },
  },
} as const satisfies Record<string, ClaimDefinition>;

export type Claim = keyof typeof CLAIM_TABLE;
/** A claim that is a field of the account, and that a person can type. */
export type ProfileClaim = {
  [Name in Claim]: (typeof CLAIM_TABLE)[Name]["source"] extends "profile" ? Name : never;
}[Claim];

export const CLAIMS: readonly Claim[] = Object.keys(CLAIM_TABLE).filter(isClaim);
export const PROFILE_CLAIMS: readonly ProfileClaim[] = CLAIMS.filter(isProfileClaim);
/** The names under which an ID token and `/userinfo` can carry a person's claims. */
export const OIDC_CLAIM_NAMES: readonly string[] = [
  ...new Set(CLAIMS.flatMap((claim) => CLAIM_TABLE[claim].oidcNames)),
];

/** What an application asks for. */
export type ClaimPolicy = Readonly<Record<Claim, ClaimRequirement>>;
/** What a person answered. A claim that they were never asked about is absent. */
export type ClaimDecisions = { readonly [Name in Claim]?: Exclude<ClaimState, "UNKNOWN"> };
export type ClaimValues = { readonly [Name in Claim]?: string | undefined };
export type ProfileValues = Pick<ClaimValues, ProfileClaim>;
/** A claim that is `null` is cleared, and one that is left out keeps its value. */
export type ProfileEdit = { readonly [Name in ProfileClaim]?: string | null | undefined };
/** The `claims` block of a response, which says why each claim is or is not in the token. */
export type ClaimsView = { [Name in Claim]?: { requirement: ClaimRequirement; state: ClaimState } };

export interface ClaimSources {
  readonly decisions: ClaimDecisions;
  readonly real: ClaimValues;
  readonly placeholders: ClaimValues;
}

export interface ResolvedClaims {
  readonly values: ClaimValues;
  readonly view: ClaimsView;
}

function isClaim(name: string): name is Claim {
  return Object.hasOwn(CLAIM_TABLE, name);
}

export function isProfileClaim(claim: Claim): claim is ProfileClaim {
  return CLAIM_TABLE[claim].source === "profile";
}

export function perClaim<Value>(valueFor: (claim: Claim) => Value): Record<Claim, Value> {
  return recordOf(CLAIMS, valueFor);
}

export function perProfileClaim<Value>(
  valueFor: (claim: ProfileClaim) => Value,
): Record<ProfileClaim, Value> {
  return recordOf(PROFILE_CLAIMS, valueFor);
}

function recordOf<Key extends Claim, Value>(keys: readonly Key[], valueFor: (key: Key) => Value) {
  // The compiler cannot see that the loop fills every key.
  const record = {} as Record<Key, Value>;
  for (const key of keys) record[key] = valueFor(key);
  return record;
}

export function defaultPolicyOf(claim: Claim): ClaimRequirement {
  return CLAIM_TABLE[claim].defaultPolicy;
}

/** Gives each claim that a policy does not name its default, and drops names that are no claim. */
export function completePolicy(named: Partial<ClaimPolicy> = {}): ClaimPolicy {
  return perClaim((claim) => named[claim] ?? defaultPolicyOf(claim));
}

/** The values that an application may see, or a refusal if it lacks one that it requires. */
export function resolveClaims(
  named: Partial<ClaimPolicy>,
  { decisions, real, placeholders }: ClaimSources,
): ({ readonly allowed: true } & ResolvedClaims) | Refused<"ClaimConsentRequired"> {
  // During a deployment a ledger can be called by an older Worker, which knows fewer claims.
  const policy = completePolicy(named);
  const values = perClaim((claim) => {
    if (policy[claim] === "OFF") return undefined;
    const shared = decisions[claim] === "GRANTED" ? real[claim] : undefined;
    return shared ?? (policy[claim] === "SYNTHETIC" ? standInFor(claim, placeholders) : undefined);
  });
  if (CLAIMS.some((claim) => policy[claim] === "REQUIRED" && values[claim] === undefined)) {
    return refused("ClaimConsentRequired");
  }
  return { allowed: true, values, view: claimsView(policy, decisions) };
}

/**
 * A standing that an earlier release stored has no stand-in for the username. The address's stand-in
 * begins with the same hash, so it gives the same name.
 */
function standInFor(claim: Claim, placeholders: ClaimValues): string | undefined {
  const { email, [claim]: stored } = placeholders;
  return stored ?? (claim === "username" && email ? standInUsername(email) : undefined);
}

/** A claim that is off by default is left out while it is off, so adding one changes no response. */
export function isAlwaysInView(claim: Claim): boolean {
  return defaultPolicyOf(claim) !== "OFF";
}

export function claimsView(policy: ClaimPolicy, decisions: ClaimDecisions): ClaimsView {
  const listed = CLAIMS.filter((claim) => policy[claim] !== "OFF" || isAlwaysInView(claim));
  return recordOf(listed, (claim) => ({
    requirement: policy[claim],
    state: decisions[claim] ?? "UNKNOWN",
  }));
}

/** The claims to put to a person: those never decided, and required ones that are not being shared. */
export function openQuestions(
  policy: ClaimPolicy,
  { decisions, real }: Omit<ClaimSources, "placeholders">,
): Claim[] {
  return CLAIMS.filter((claim) =>
    policy[claim] === "REQUIRED"
      ? decisions[claim] !== "GRANTED" || real[claim] === undefined
      : policy[claim] !== "OFF" && decisions[claim] === undefined,
  );
}

/** What a first-party application is granted without asking. An earlier denial stands. */
export function firstPartyGrants(policy: ClaimPolicy, decisions: ClaimDecisions): ClaimDecisions {
  const undecided = CLAIMS.filter((claim) => policy[claim] !== "OFF" && !decisions[claim]);
  return Object.fromEntries(undecided.map((claim) => [claim, "GRANTED"]));
}
