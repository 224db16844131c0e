import { invalidToken, PosternError } from "./errors.ts";
import { fieldOf, isTextList } from "./shape.ts";

/** What an organization says of a subject, such as a plan. Each value is any JSON but `null`. */
export type Attributes = Readonly<Record<string, unknown>>;

/** What a token says on the word of an organization, and not of the person. */
export interface OrganizationClaims {
  /** It is `undefined` if the application asks for no groups, or if they were omitted. */
  readonly groups: readonly string[] | undefined;
  /** The attributes that the application's `attributeClaims` names, and that the person has. */
  readonly attributes: Attributes;
  /** The names of the claims that Postern left out, because the token would have been too long. */
  readonly omittedClaims: readonly string[];
}

/** The other claims in the body of an access token. No attribute can have one of these names. */
const NOT_ATTRIBUTES = new Set(
  `iss sub aud exp nbf iat jti client_id scope acr amr auth_time sid gid cnf act org_id grant_id
  authorization_details email email_verified name given_name family_name nickname preferred_username
  subject emailAddress firstName lastName username groups _claim_names _claim_sources`.split(/\s+/),
);

export function organizationClaimsOf(body: object): OrganizationClaims {
  const groups = fieldOf(body, "groups");
  if (groups !== undefined && !isTextList(groups)) throw invalidToken("Its groups are malformed.");
  return {
    groups,
    attributes: Object.fromEntries(
      Object.entries(body).filter(([name]) => !NOT_ATTRIBUTES.has(name)),
    ),
    // OpenID Connect Core §5.6.2.
    omittedClaims: Object.keys(fieldOf(body, "_claim_names") ?? {}),
  };
}

/** Refuses a token unless it names one of the allowed groups. */
export function ensureGroup(
  { groups, omittedClaims }: OrganizationClaims,
  allowedGroups: readonly string[],
): void {
  if (omittedClaims.includes("groups")) {
    const detail =
      "The person has too many groups for a token. Narrow the groups patterns in Postern, or read the groups by introspection.";
    throw new PosternError("GroupsOmitted", { status: 403, detail });
  }
  const held = new Set(groups?.map(foldGroupName));
  if (allowedGroups.some((name) => held.has(foldGroupName(name)))) return;
  const detail = groups
    ? `It needs the group ${allowedGroups.join(" or ")}.`
    : "It has no groups claim. Give the application or the resource groups patterns in Postern.";
  throw new PosternError("GroupRequired", { status: 403, detail });
}

/** Folds a name exactly as Postern does, so that two groups that differ there differ here. */
function foldGroupName(name: string): string {
  return name.toUpperCase().toLowerCase().normalize("NFC");
}
