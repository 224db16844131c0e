import type { DottedName, Evidence } from "./authentication.ts";
import type { UpstreamIdentity } from "./providers.ts";

/** The assurance levels, from lowest to highest. */
export const ASSURANCE_LEVELS = ["single-factor", "multi-factor", "phishing-resistant"] as const;

export type AssuranceLevel = (typeof ASSURANCE_LEVELS)[number];

/** The second factors. Each can add to a sign-in, and none can begin one. */
export type FactorMethod = "TOTP" | "RECOVERY_CODE" | "PASSKEY_SECOND_FACTOR" | DottedName;

export function acrOf<Level extends AssuranceLevel>(level: Level) {
  return `urn:postern:acr:${level}` as const;
}

export const ACR_VALUES = ASSURANCE_LEVELS.map(acrOf);

export type Acr = (typeof ACR_VALUES)[number];

export function levelOf(acr: string | undefined): AssuranceLevel | undefined {
  return ASSURANCE_LEVELS.find((level) => acrOf(level) === acr);
}

export function highest(...levels: readonly (AssuranceLevel | undefined)[]): AssuranceLevel {
  return ASSURANCE_LEVELS.findLast((level) => levels.includes(level)) ?? "single-factor";
}

export function attains(level: AssuranceLevel, needed: AssuranceLevel): boolean {
  return highest(level, needed) === level;
}

/** All that is kept about a browser. It is enough for its owner to recognise it, and no more. */
export interface DeviceDescription {
  readonly browser?: string | undefined;
  readonly system?: string | undefined;
  readonly isPhone?: boolean | undefined;
  /** An ISO 3166 code. */
  readonly country?: string | undefined;
}

/** A finished authentication, as a browser session and an inquiry keep it. */
export interface Authentication extends Evidence {
  /** RFC 8176 values. */
  readonly amr: readonly string[];
  readonly assurance: AssuranceLevel;
  readonly authenticatedAt: number;
  /** The address that was proved, if the method proves one. */
  readonly email?: string | undefined;
  /** The upstream provider or connector, and what it calls the person. */
  readonly provider?: string | undefined;
  readonly label?: string | undefined;
  /** The second factors that were shown after the first method. */
  readonly factors?: readonly FactorMethod[];
  /** One credential id for each time that a passkey was shown. The first release recorded none. */
  readonly passkeyIds?: readonly string[] | undefined;
  /** The browser in which the person signed in. The first release recorded none. */
  readonly device?: DeviceDescription | undefined;
  /** The id of the account's first session in that browser, if this session has replaced it. */
  readonly firstSessionId?: string | undefined;
  /** Set if the first release made that first session. */
  readonly isFirstSessionOld?: boolean | undefined;
  /** An identity that is linked only once the account's second factor has been shown. */
  readonly pendingLink?: UpstreamIdentity | undefined;
  /**
   * An address that the account has on an upstream provider's word, and that a code has now proved.
   * It too counts only once the second factor has been shown.
   */
  readonly pendingAddress?: string | undefined;
  /**
   * Set when the sign-in used the code of a password reset. The session is good for nothing until
   * there is a new password.
   */
  readonly owesPassword?: boolean | undefined;
  /** The level to report, where a request would accept only certain ones. */
  readonly reportedAs?: AssuranceLevel | undefined;
}

/** A second factor that has been shown. */
export interface ShownFactor extends Pick<Authentication, "amr" | "assurance"> {
  readonly method: FactorMethod;
}

export function withFactor(first: Authentication, factor: ShownFactor): Authentication {
  return {
    ...first,
    amr: [...new Set([...first.amr, ...factor.amr, "mfa"])],
    assurance: highest(first.assurance, factor.assurance),
    factors: [...(first.factors ?? []), factor.method],
  };
}

/** Identifies the password that someone has shown, among all those that the account has had. */
export interface PasswordStamp {
  readonly accountId: string;
  readonly changedAt: number;
}

/** Who is signed in, and how. */
export interface SignIn {
  readonly accountId: string;
  readonly browserSessionId: string;
  readonly authentication: Authentication;
}

/** Names a browser for as long as one account stays signed in to it, however often it signs in again. */
export function browserIdOf({
  authentication,
  browserSessionId,
}: Omit<SignIn, "accountId">): string {
  return authentication.firstSessionId ?? browserSessionId;
}

/** The first release did not record in which browser an application's session began. */
export function hasUnrecordedSessions({ authentication }: SignIn): boolean {
  return authentication.device === undefined || authentication.isFirstSessionOld === true;
}
