import { SECOND } from "../lib/clock.ts";
import { FAULT_RETRY_AFTER } from "./limits.ts";

/** The values of `error` that Postern sends: those of RFC 6749 §5.2 and of the extensions to it. */
type OAuthError =
  | "invalid_request"
  | "invalid_client"
  | "unauthorized_client"
  | "invalid_grant"
  | "unsupported_grant_type"
  | "unsupported_response_type"
  | "request_not_supported"
  | "request_uri_not_supported"
  | "invalid_client_metadata"
  | "invalid_redirect_uri"
  | "invalid_dpop_proof"
  | "use_dpop_nonce"
  | "invalid_request_object"
  | "invalid_request_uri"
  | "unknown_user_id"
  | "invalid_binding_message"
  | "invalid_authorization_details"
  | "invalid_grant_id"
  | "invalid_scope"
  | "invalid_target"
  | "invalid_token"
  | "insufficient_scope"
  | "access_denied"
  | "login_required"
  | "consent_required"
  | "unmet_authentication_requirements"
  | "temporarily_unavailable"
  | "server_error";

/**
 * Marks a reason that no OAuth endpoint is meant to raise. If one does reach an OAuth client, the
 * client gets the most general error.
 */
const NOT_OAUTH = "invalid_request";

/**
 * Every reason for which Postern refuses a request, with its HTTP status, its meaning, and the
 * `error` that an OAuth client is told. A row that lacks one of the three does not compile.
 */
export const REASONS = {
  InvalidBody: [
    400,
    "The body is not JSON of the documented shape. `detail` names the field.",
    "invalid_request",
  ],
  InvalidParameter: [
    400,
    "A path or query parameter is malformed. `detail` names it.",
    "invalid_request",
  ],
  BodyTooLarge: [413, "The body is past the limit that `detail` names.", "invalid_request"],
  RouteNotFound: [404, "No route has this path.", "invalid_request"],
  HttpsRequired: [
    403,
    "The request came over plain http, and `PUBLIC_URL` is https.",
    "invalid_request",
  ],
  MethodNotAllowed: [405, "The route does not take this HTTP method.", "invalid_request"],
  RateLimited: [429, "Too many requests from this client address.", "temporarily_unavailable"],
  SettingsInvalid: [
    503,
    "A setting is missing or wrong. `detail` names it.",
    "temporarily_unavailable",
  ],
  ServiceUnavailable: [
    503,
    "Storage failed. Repeat the request after `Retry-After`.",
    "temporarily_unavailable",
  ],
  InternalError: [
    500,
    "A fault in Postern. The log has the cause under the request id.",
    "server_error",
  ],

  ClientAuthMissing: [
    401,
    "There is no `Authorization: SudomimusClientJWT` header.",
    "invalid_client",
  ],
  ClientAuthInvalid: [401, "The client JWT was refused. `detail` says why.", "invalid_client"],
  ClientAuthReplayed: [401, "The client JWT's `jti` was used before.", "invalid_client"],
  ApplicationNotFound: [404, "No application has this anchor.", "invalid_grant"],
  ApplicationDisabled: [
    403,
    "The application is switched off, or one of its layers has no rule.",
    "unauthorized_client",
  ],

  Layer1Denied: [403, "The rules do not allow this way of signing in.", "invalid_grant"],
  Layer2Denied: [403, "The rules do not admit this account.", "invalid_grant"],
  Layer3Denied: [
    403,
    "The rules do not allow this way of returning the result.",
    "unauthorized_client",
  ],
  AccountDisabled: [403, "The account is disabled.", "invalid_grant"],
  AccountDeleted: [403, "The account was erased. This is final.", "invalid_grant"],
  ClaimConsentRequired: [
    403,
    "A required claim is not shared. A sign-in in a browser mends it.",
    "invalid_grant",
  ],

  InquiryNotFound: [400, "The keys do not name an inquiry.", "invalid_request"],
  InquiryExpired: [400, "The inquiry's time is up.", "invalid_grant"],
  InquiryNotRealized: [400, "Nobody has finished signing in.", NOT_OAUTH],
  InquiryAlreadyRedeemed: [400, "The inquiry's tokens were already handed over.", "invalid_grant"],
  InquiryDeclined: [403, "The person cancelled the sign-in. Stop polling.", "access_denied"],

  AccessTokenInvalid: [
    401,
    "The access token is malformed or not signed by its application.",
    "invalid_token",
  ],
  RefreshTokenNotFound: [
    401,
    "The refresh token is malformed, forged or unknown.",
    "invalid_grant",
  ],
  RefreshTokenExpired: [
    401,
    "The refresh token is past its `exp`, or its session is past `sessionMaxSeconds`.",
    "invalid_grant",
  ],
  RefreshTokenSuspended: [401, "The token's family was revoked or logged out.", "invalid_grant"],
  RefreshTokenFamilyCompromised: [
    401,
    "The token was already spent. Its family is revoked.",
    "invalid_grant",
  ],
  RefreshTokenRotationRaceLost: [
    401,
    "A concurrent request spent the token. Its family is revoked.",
    "invalid_grant",
  ],

  FormRejected: [403, "The form did not come from Postern's own page in this browser.", NOT_OAUTH],
  InquiryInAnotherBrowser: [403, "Another browser began this sign-in.", NOT_OAUTH],
  InquirySettled: [409, "The sign-in was already finished or cancelled.", NOT_OAUTH],
  CeremonyOver: [400, "The code or challenge is used, expired, or out of tries.", NOT_OAUTH],
  EmailAddressInvalid: [400, "The text is not an email address.", NOT_OAUTH],
  MailNotSent: [502, "The mail service did not take the message.", NOT_OAUTH],
  MailRateLimited: [429, "Too many codes or invitations were sent to this address.", NOT_OAUTH],
  CodeJustSent: [429, "A code was sent moments ago and still works.", NOT_OAUTH],
  CodeMalformed: [400, "The text is not a code. No try was spent.", NOT_OAUTH],
  CodeRejected: [400, "The code is wrong. One try was spent.", NOT_OAUTH],
  TooManyGuesses: [
    429,
    "Too many wrong codes were entered for this address, so short codes are no longer judged. A new code is longer, and works.",
    NOT_OAUTH,
  ],
  PasskeyRejected: [
    400,
    "The passkey's answer did not verify, or is not this account's.",
    NOT_OAUTH,
  ],
  PasskeyAlreadyAdded: [
    409,
    "An emailed code adds a passkey only to an account that has none.",
    NOT_OAUTH,
  ],
  AnswerRejected: [400, "An authenticator or a step did not accept the answer.", NOT_OAUTH],
  TooManyFactorGuesses: [
    429,
    "Too many wrong answers were given for this account. A passkey still works.",
    NOT_OAUTH,
  ],
  SecondFactorRequired: [
    403,
    "The account has a second factor, which this way in would go round.",
    NOT_OAUTH,
  ],
  FactorCoolingOff: [
    429,
    "A passkey was removed without one, so a first factor has to wait.",
    NOT_OAUTH,
  ],
  LastPasskeyIsFactor: [
    409,
    "Passkeys are a second factor of the account, and this is its last.",
    NOT_OAUTH,
  ],
  FactorNotFound: [404, "The account has not enrolled this factor.", NOT_OAUTH],
  FactorAlreadyEnrolled: [
    409,
    "The account has enrolled a factor since this page was made.",
    NOT_OAUTH,
  ],
  TestTicketRejected: [
    400,
    "The test ticket is unknown, used, expired or for another application.",
    NOT_OAUTH,
  ],
  PasswordRejected: [400, "The address or the password is wrong.", NOT_OAUTH],
  PasswordMissing: [400, "The form has no password. No guess was counted.", NOT_OAUTH],
  TooManyPasswordGuesses: [
    429,
    "Too many wrong passwords were entered for this address.",
    NOT_OAUTH,
  ],
  PasswordCheckUnavailable: [
    503,
    "The system that a password was imported from could not be asked. No guess was counted.",
    NOT_OAUTH,
  ],
  PasswordNotFound: [404, "The account has no password.", NOT_OAUTH],
  PasswordNeedsAddress: [409, "The account has no address to go with a password.", NOT_OAUTH],
  PasswordTooShort: [400, "The new password has too few characters.", NOT_OAUTH],
  PasswordTooLong: [400, "The password has too many characters.", NOT_OAUTH],
  PasswordTooCommon: [
    400,
    "The new password is a common one, or is made from the address.",
    NOT_OAUTH,
  ],
  CaptchaRequired: [
    400,
    "The form needs a Turnstile token that is good, and has not been used.",
    NOT_OAUTH,
  ],
  CaptchaUnavailable: [502, "Turnstile could not be asked about the token.", NOT_OAUTH],
  UpstreamCancelled: [
    400,
    "The person cancelled at the upstream provider, or it turned them away.",
    NOT_OAUTH,
  ],
  UpstreamUnavailable: [502, "The upstream provider was slow, broken or rate-limited.", NOT_OAUTH],
  UpstreamRejected: [
    400,
    "The upstream provider's answer did not verify, or it refused the code or Postern's credentials.",
    NOT_OAUTH,
  ],
  UpstreamAccessRestricted: [
    403,
    "A GitHub organization has not approved the OAuth app, so membership cannot be checked.",
    NOT_OAUTH,
  ],
  UpstreamAddressUnverified: [
    403,
    "The connector's provider does not mark the address as verified, and its `trustEmail` is off.",
    NOT_OAUTH,
  ],
  UpstreamAccountUnmanaged: [
    403,
    "The Google account is not in a Workspace of the connector's organization.",
    NOT_OAUTH,
  ],
  UpstreamGroupsUnreadable: [
    403,
    "The connector's provider did not give a usable list of the person's groups.",
    NOT_OAUTH,
  ],
  IdentityTaken: [409, "The upstream identity belongs to another account.", NOT_OAUTH],
  IdentityNotFound: [404, "The account has no such linked identity.", NOT_OAUTH],
  SteamAlreadyLinked: [409, "An account can have one Steam id.", NOT_OAUTH],
  AddressUnderSso: [
    409,
    "The address is in a domain that forces SSO, so a code cannot add it and its holder cannot remove it.",
    NOT_OAUTH,
  ],
  EmailDomainRequiresSso: [
    403,
    "One of the person's addresses is in a domain that signs in only through its organization's connector.",
    "invalid_grant",
  ],
  EmailDomainHasNoSso: [400, "The address is in no domain that has single sign-on.", NOT_OAUTH],
  ClaimNotShared: [
    400,
    "The consent form left out a claim that the application requires.",
    NOT_OAUTH,
  ],
  NameInvalid: [400, "A name is missing, too long, or not one line of text.", NOT_OAUTH],
  UsernameInvalid: [
    400,
    "A username is missing, too long, or not made of letters, digits, `.`, `_` and `-`, or it begins with `.` or `-`.",
    NOT_OAUTH,
  ],
  UsernameReserved: [
    409,
    "Only an operator can give this username, or it has the form of a stand-in, a subject or an account's id, which nobody can have.",
    NOT_OAUTH,
  ],
  UsernameTaken: [
    409,
    "Another account has this username, or once shared it with an application.",
    NOT_OAUTH,
  ],
  TooManyRenames: [
    429,
    "The person has changed their username as often as they may in a year.",
    NOT_OAUTH,
  ],
  TooManyUsernameChecks: [429, "The person has tried too many usernames.", NOT_OAUTH],

  UserCodeMalformed: [
    400,
    "The text is not a user code. It was not counted as a guess.",
    NOT_OAUTH,
  ],
  UserCodeOver: [400, "No device is waiting with this user code.", NOT_OAUTH],
  TooManyUserCodes: [
    429,
    "Too many wrong user codes came from this account or client address.",
    NOT_OAUTH,
  ],
  DeviceHandoverFailed: [
    500,
    "An approved device login could not be given its tokens, and is over.",
    "server_error",
  ],

  "Invalid accessKeyIdentifier": [
    400,
    "`accessKeyIdentifier` is not a UUID of version 4.",
    NOT_OAUTH,
  ],
  "Invalid accessKeySecret": [400, "`accessKeySecret` is not 64 lower-case hex digits.", NOT_OAUTH],
  AccessKeyDirectDenied: [
    401,
    "The access key is unknown, wrong, revoked, expired or another application's.",
    NOT_OAUTH,
  ],
  AccessKeyCredentialAccountMissing: [
    500,
    "The access key's account is not in the database.",
    NOT_OAUTH,
  ],
  SteamTicketInvalid: [401, "Steam rejected the ticket.", NOT_OAUTH],
  SteamTicketReplayed: [409, "The ticket was already used. Get a new one.", NOT_OAUTH],
  SteamUnavailable: [
    502,
    "Steam could not be asked about the ticket. `detail` says why.",
    NOT_OAUTH,
  ],
  RequiredClaimDataMissing: [
    403,
    "A required claim is granted, but the account has no value for it.",
    NOT_OAUTH,
  ],
  AccessKeyNotFound: [404, "No such access key exists here.", NOT_OAUTH],
  TooManyAccessKeys: [409, "The account has as many access keys as it may.", NOT_OAUTH],
  WebhookNotFound: [404, "The application has no webhook of this name.", NOT_OAUTH],
  WebhookDeliveryNotFound: [404, "The webhook's log has no such delivery.", NOT_OAUTH],
  TooManyWebhooks: [409, "The application has as many webhooks as it may.", NOT_OAUTH],
  WebhookDisabled: [409, "The webhook is disabled. Enable it first.", NOT_OAUTH],
  DeliveryNotReplayable: [
    409,
    "The delivery was taken, and its subject has since been removed from the log.",
    NOT_OAUTH,
  ],

  GrantTypeUnsupported: [400, "No such `grant_type` exists here.", "unsupported_grant_type"],
  GrantNotAllowed: [
    400,
    "The application's `OIDC` rule does not allow this grant.",
    "unauthorized_client",
  ],
  GrantInvalid: [
    400,
    "The code is unknown, expired or spent, or its request does not match.",
    "invalid_grant",
  ],
  ResponseTypeUnsupported: [400, "`response_type` must be `code`.", "unsupported_response_type"],
  RequestObjectUnsupported: [
    400,
    "An unsigned request object is not supported.",
    "request_not_supported",
  ],
  RequestUriUnsupported: [
    400,
    "A `request_uri` must come from `/par`.",
    "request_uri_not_supported",
  ],
  ScopeInvalid: [400, "A scope is not one that the client may ask for.", "invalid_scope"],
  ResourceInvalid: [400, "The resource is not one that the client may ask for.", "invalid_target"],
  LoginRequired: [
    400,
    "The person whom the request needs is not signed in, or not recently enough.",
    "login_required",
  ],
  ConsentRequired: [
    400,
    "The person has yet to allow what the request asks for.",
    "consent_required",
  ],
  AssuranceUnmet: [
    400,
    "The sign-in is below the level that is demanded, or lacks a demanded factor.",
    "unmet_authentication_requirements",
  ],
  ConsentWithdrawn: [403, "The person's grant to the application was withdrawn.", "invalid_grant"],
  SignedOut: [
    403,
    "The person signed out, or all their sessions were ended, before the sign-in was traded for tokens.",
    "invalid_grant",
  ],
  RegistrationClosed: [
    403,
    "`REGISTRATION` is off, or the template admits nobody.",
    "access_denied",
  ],
  RegistrationTokenInvalid: [
    401,
    "The initial or registration access token is unknown, expired or used up.",
    "invalid_token",
  ],
  RegistrationsFull: [
    429,
    "Too many self-registered clients have yet to be used.",
    "temporarily_unavailable",
  ],
  ClientMetadataInvalid: [
    400,
    "The client's metadata cannot be used. `detail` names the field.",
    "invalid_client_metadata",
  ],
  RedirectUriInvalid: [
    400,
    "None of the redirect URIs can be registered. `detail` says why.",
    "invalid_redirect_uri",
  ],
  InitialTokenNotFound: [404, "No initial access token has this id.", NOT_OAUTH],
  ProofInvalid: [
    400,
    "The DPoP proof is missing, malformed or spent, or is not for this request.",
    "invalid_dpop_proof",
  ],
  ProofNeedsNonce: [
    400,
    "The DPoP proof must carry the nonce that the `DPoP-Nonce` header gives.",
    "use_dpop_nonce",
  ],
  RequestObjectInvalid: [
    400,
    "The request object is wrongly signed, expired or spent, or is not for this client.",
    "invalid_request_object",
  ],
  RequestUriInvalid: [
    400,
    "The `request_uri` is unknown, expired or used, or is another client's.",
    "invalid_request_uri",
  ],
  ExchangeRefused: [
    400,
    "The subject token cannot be exchanged by this client. `detail` says why.",
    "invalid_request",
  ],
  HintUnknown: [
    400,
    "The hint names nobody whom the client knows, or someone with no address.",
    "unknown_user_id",
  ],
  BindingMessageInvalid: [
    400,
    "`binding_message` must be one short line of text.",
    "invalid_binding_message",
  ],
  TooManyRequestsToPerson: [
    429,
    "The client has asked this person to sign in too often.",
    "temporarily_unavailable",
  ],
  DetailsInvalid: [
    400,
    "`authorization_details` is not of a type and shape that the client may ask for.",
    "invalid_authorization_details",
  ],
  GrantIdInvalid: [
    400,
    "The `grant_id` is not that of a live grant of this client.",
    "invalid_grant_id",
  ],
  GrantNotFound: [404, "This client has no live grant with this id.", "invalid_grant_id"],
  KeysAreOutside: [
    409,
    "The platform keys belong to the `signer` of `createPostern`, and are rotated there.",
    NOT_OAUTH,
  ],
  AccessTokenMissing: [401, "There is no `Authorization: Bearer` header.", "invalid_request"],
  ScopeInsufficient: [
    403,
    "The access token lacks the scope that the route needs.",
    "insufficient_scope",
  ],

  AddressTaken: [409, "The address belongs to another account.", NOT_OAUTH],
  AddressGuarded: [
    409,
    "The account that has the address has a second factor, so only an operator can take the address from it.",
    NOT_OAUTH,
  ],
  AddressNotFound: [404, "The account has no such address.", NOT_OAUTH],
  PasskeyNotFound: [404, "The account has no such passkey.", NOT_OAUTH],
  TooManyAddresses: [409, "The account has as many addresses as it may.", NOT_OAUTH],
  TooManyPasskeys: [409, "The account has as many passkeys as it may.", NOT_OAUTH],
  PasskeyCoolingOff: [
    429,
    "A passkey was removed without one, so an emailed code cannot add another yet.",
    NOT_OAUTH,
  ],
  LastSignInMethod: [409, "The account would be left with no way to sign in.", NOT_OAUTH],
  ConfirmationMismatch: [
    400,
    "What was typed to confirm is not what the page asked for.",
    NOT_OAUTH,
  ],
  AccountOwnsLiveOrganizations: [
    409,
    "The account is the only owner of organizations that still have an enabled application or sector.",
    NOT_OAUTH,
  ],

  RoleInsufficient: [403, "The member's role does not allow this.", NOT_OAUTH],
  OperatorsOnly: [403, "Only an operator can do this.", NOT_OAUTH],
  RecentSignInRequired: [403, "This change needs a sign-in from the last ten minutes.", NOT_OAUTH],
  QuotaExceeded: [429, "A member has reached a daily limit. `detail` names it.", NOT_OAUTH],
  AdminAuthInvalid: [401, "The bearer token is missing or is not an operator's.", NOT_OAUTH],
  AdminScopeInsufficient: [
    403,
    "The management token's scope does not reach this operation, or what it names.",
    NOT_OAUTH,
  ],
  OrganizationNotFound: [404, "No organization has this anchor.", NOT_OAUTH],
  SectorNotFound: [404, "No sector has this anchor.", NOT_OAUTH],
  ConnectorNotFound: [404, "The organization has no connector with this anchor.", NOT_OAUTH],
  DomainNotFound: [404, "The organization has not claimed this domain.", NOT_OAUTH],
  MemberNotFound: [404, "The organization has no member with this id.", NOT_OAUTH],
  InvitationNotFound: [404, "The invitation is unknown, expired or already answered.", NOT_OAUTH],
  GroupNotFound: [404, "The organization has no group of this name.", NOT_OAUTH],
  GroupMemberNotFound: [404, "The group has no member with this id.", NOT_OAUTH],
  GroupExists: [409, "The organization has a group of this name, whatever its case.", NOT_OAUTH],
  GroupOfConnector: [
    409,
    "A connector's provider decides the groups whose names begin with its anchor and a slash.",
    NOT_OAUTH,
  ],
  UnknownGroup: [
    400,
    "The document names a group that its organization does not have. Create the group first.",
    NOT_OAUTH,
  ],
  UnknownSubject: [404, "Nobody has this subject in the application's sector.", NOT_OAUTH],
  TooManyGroups: [
    409,
    "The member is in as many of the organization's groups as they may be.",
    NOT_OAUTH,
  ],
  UnknownAccount: [404, "No account has this id.", NOT_OAUTH],
  UserNotFound: [404, "No user of this application has this subject.", NOT_OAUTH],
  RotationRefused: [
    409,
    "The subject was imported, or an application of the sector has `stableSubjects` or has blocked the person.",
    NOT_OAUTH,
  ],
  NotATestUser: [
    409,
    "The account was not made as a test user, or has an address outside `.test`.",
    NOT_OAUTH,
  ],
  TestTicketsNotAllowed: [409, "The application has no `TEST_TICKET` rule.", NOT_OAUTH],
  ResourceNotFound: [404, "No resource has this name.", "invalid_request"],
  KeyNotFound: [404, "No platform key has this `kid`.", NOT_OAUTH],
  IdentifierTaken: [409, "Another resource has this identifier.", NOT_OAUTH],
  IdentifierNotOwned: [
    403,
    "The identifier is outside the organization's proved domains and its own URNs.",
    NOT_OAUTH,
  ],
  OrganizationNotNamed: [
    409,
    "The anchor or name belongs to an organization that this change must name. `detail` says which.",
    NOT_OAUTH,
  ],
  CredentialsNotOperators: [
    409,
    "A member may hold the application's credentials. `detail` names those to rotate or remove first.",
    NOT_OAUTH,
  ],
  DisabledByOperator: [
    403,
    "An operator has disabled this, and only one can undo that.",
    NOT_OAUTH,
  ],
  NoClientSecret: [409, "The application has no `OIDC` rule that uses a client secret.", NOT_OAUTH],
  AnchorReserved: [
    409,
    "Another organization had an application with this anchor, or names it in a resource.",
    NOT_OAUTH,
  ],
  SectorTaken: [409, "The sector belongs to another organization.", NOT_OAUTH],
  ApplicationInUse: [
    409,
    "The organization and sector cannot change after the first sign-in.",
    NOT_OAUTH,
  ],
  AnchorTaken: [409, "The anchor or name is already in use.", NOT_OAUTH],
  ConnectorInUse: [409, "A domain signs in through the connector. `detail` names it.", NOT_OAUTH],
  ConnectorFixed: [409, "A connector's organization and issuer cannot change.", NOT_OAUTH],
  DomainTaken: [409, "Another organization has proved this domain.", NOT_OAUTH],
  DomainNotProved: [
    409,
    "The domain's TXT record has not been found. `detail` says what was.",
    NOT_OAUTH,
  ],
  DnsUnavailable: [502, "The domain's name servers gave no answer. Try again later.", NOT_OAUTH],
  AlreadyMember: [
    409,
    "A member was invited at this address. Change their role instead.",
    NOT_OAUTH,
  ],
  LastOperator: [
    409,
    "No other operator has an active account, so the console would be left without one.",
    NOT_OAUTH,
  ],
  LastOwner: [409, "The organization would be left with no owner.", NOT_OAUTH],
  StillEnabled: [
    409,
    "Applications are disabled first, then sectors, then their organization. `detail` lists what is left.",
    NOT_OAUTH,
  ],
  SectorDisabled: [
    409,
    "The sector is disabled, so no application in it can be enabled.",
    NOT_OAUTH,
  ],
  OrganizationDisabled: [
    409,
    "The organization is disabled, so nothing in it can be enabled.",
    NOT_OAUTH,
  ],
  StaleChange: [412, "Someone else has saved a change since this version was read.", NOT_OAUTH],
  ConcurrentChange: [409, "Other changes to the application kept overtaking this one.", NOT_OAUTH],
} as const satisfies Record<string, readonly [status: number, meaning: string, oauth: OAuthError]>;

export type Reason = keyof typeof REASONS;

interface RefusalOptions {
  /** The detail is shown to the caller, so it never holds a secret or a person's data. */
  readonly detail?: string | undefined;
  /** Milliseconds until trying again makes sense. */
  readonly retryAfter?: number;
  /** Further fields of a JSON answer. */
  readonly fields?: object;
  /** The cause is logged, and never shown to the caller. */
  readonly cause?: unknown;
}

/** A catalogue entry that is thrown. Each surface turns it into its own wire form. */
export class Refusal extends Error {
  readonly reason: Reason;
  readonly detail: string | undefined;
  readonly fields: object | undefined;
  readonly retryAfterSeconds: number | undefined;

  constructor(reason: Reason, { detail, fields, retryAfter, cause }: RefusalOptions = {}) {
    super(detail ? `${reason}: ${detail}` : reason, { cause });
    this.reason = reason;
    this.detail = detail;
    this.fields = fields;
    this.retryAfterSeconds = retryAfter === undefined ? undefined : Math.ceil(retryAfter / SECOND);
  }

  get status() {
    return REASONS[this.reason][0];
  }
}

/** A refusal as a value, which is what pure functions and Durable Objects return. */
export interface Refused<Why extends Reason = Reason> {
  readonly allowed: false;
  readonly reason: Why;
}

export function refused<Why extends Reason>(reason: Why): Refused<Why> {
  return { allowed: false, reason };
}

/** Returns a verdict that allows, and throws one that refuses. */
export function ensure<Allowed extends { readonly allowed: true }>(
  decision: Allowed | Refused,
): Allowed {
  if (decision.allowed) return decision;
  throw decision.reason === "ServiceUnavailable" ? transientFault() : new Refusal(decision.reason);
}

/** A fault after which the same request may be sent again. */
export function transientFault(cause?: unknown): Refusal {
  return new Refusal("ServiceUnavailable", { retryAfter: FAULT_RETRY_AFTER, cause });
}

export function isRefusal(error: unknown, ...reasons: readonly Reason[]): error is Refusal {
  return error instanceof Refusal && reasons.includes(error.reason);
}
