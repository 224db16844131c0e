import type { AuthenticationMethod } from "../rules/authentication.ts";
import { type Refused, refused } from "../rules/errors.ts";
import type { Narrowing } from "../rules/layers.ts";
import type { SigningAlgorithm } from "../rules/oidc-client.ts";
import type { UpstreamIdentity } from "../rules/providers.ts";
import type { Access } from "../rules/scopes.ts";
import type {
  AssuranceLevel,
  Authentication,
  FactorMethod,
  PasswordStamp,
  ShownFactor,
  SignIn,
} from "../rules/sign-in.ts";
import type { DeviceRequest } from "./device-authorization.ts";

export interface ConnectOrigin {
  readonly protocol: "connect";
  readonly hiddenKeyHash: string;
  readonly familyId: string;
}

export interface DeviceOrigin extends Pick<DeviceRequest, "familyId" | "requestedAt" | "country"> {
  readonly protocol: "device";
  readonly userCode: string;
  /** Set when the request came by CIBA, and not from a device that shows a code. */
  readonly backchannel?: { readonly bindingMessage: string | undefined };
}

/** Where and how an authorization response goes. */
export interface ResponseTarget {
  readonly redirectUri: string;
  readonly mode: "query" | "fragment" | "form_post";
  readonly state: string | undefined;
  /** Set if the response is a JWT (JARM). */
  readonly signedFor?: {
    readonly clientId: string;
    readonly algorithm: SigningAlgorithm | undefined;
  };
}

/** Set if the client wants a `grant_id` for the session. */
export interface GrantManagement {
  /** The id of the grant whose session this one replaces. Without it the grant is new. */
  readonly updates?: string;
  /** For a merge, the family whose access the new session includes. */
  readonly basedOn?: string | undefined;
}

export interface OidcOrigin extends ResponseTarget {
  readonly protocol: "oidc";
  readonly familyId: string;
  readonly nonce: string | undefined;
  readonly codeChallenge: string | undefined;
  /** The thumbprint of the DPoP key that alone can exchange the code. */
  readonly dpopJkt?: string | undefined;
  readonly management?: GrantManagement | undefined;
}

/** The origin of a sign-in to the portal or the console. */
export interface BuiltInOrigin {
  readonly protocol: "built-in";
  /** The page that the person was on their way to, with its query. */
  readonly returnPath: string;
  /** The connector of someone who has no other way in, which is then offered too. */
  readonly connectorAnchor?: string | undefined;
  /** The sealed form that the person sent when they had to sign in again. */
  readonly keptForm?: string | undefined;
}

/** A side trip to the browser, for a program that cannot ask for what its application requires. */
export interface ErrandOrigin extends Pick<BuiltInOrigin, "connectorAnchor"> {
  readonly protocol: "errand";
}

/** What a request demands of the sign-in itself, beyond the application's rules. */
export interface Demands {
  /** No page may be shown. */
  readonly isSilent?: boolean;
  readonly asksConsent?: boolean;
  readonly asksAccount?: boolean;
  /** The person followed a sign-up link, so the first page is worded for a newcomer. */
  readonly isSignUp?: boolean;
  /** A browser session from before this will not do. */
  readonly authenticatedAfter?: number | undefined;
  /** The one account that may sign in. */
  readonly accountId?: string;
  /** The person's subject must equal each of these. */
  readonly subjects?: readonly string[];
  /** The reported level must be one of these. */
  readonly assurances?: readonly AssuranceLevel[] | undefined;
  readonly loginHint?: string | undefined;
}

/** What the protocol that started an inquiry needs in order to return its result. */
export type Origin = ConnectOrigin | DeviceOrigin | OidcOrigin | BuiltInOrigin | ErrandOrigin;

export type ProtocolName = Origin["protocol"];

export type OriginOf<Name extends ProtocolName> = Extract<Origin, { readonly protocol: Name }>;

/** The inquiry's origin if the named protocol started it. No protocol acts on another's inquiry. */
export function originOf<Name extends ProtocolName>(
  { origin }: Pick<InquiryState, "origin">,
  name: Name,
): OriginOf<Name> | undefined {
  const isNamed = (given: Origin): given is OriginOf<Name> => given.protocol === name;
  return isNamed(origin) ? origin : undefined;
}

/** What a page shows while a ceremony waits for its answer. */
export type Prompt =
  | { readonly kind: "code"; readonly address: string; readonly isLong?: boolean }
  | { readonly kind: "password"; readonly address: string }
  | {
      readonly kind: "passkey";
      readonly address: string | undefined;
      readonly optionsJson: string;
    }
  | {
      readonly kind: "redirect";
      readonly address?: undefined;
      readonly url: string;
      /** The answer must come to this path, with this `state`. */
      readonly callbackPath: string;
      readonly state: string;
    }
  /** The form and the scratch are sealed together, since either may hold a factor's secret. */
  | { readonly kind: "form"; readonly address?: undefined; readonly sealed: string }
  /** Whether the account that an upstream provider or an operator gave this address to is the person's own. */
  | {
      readonly kind: "ownership";
      readonly address: string;
      readonly labels: readonly string[];
      readonly isFromOperator?: boolean;
    }
  | ImportPrompt;

/** What is asked of someone who has proved an address that an import brought unverified. */
export interface ImportPrompt {
  readonly kind: "import";
  readonly address: string;
  readonly asks: "factor" | "password";
  /** The account's second factors that can be shown. */
  readonly factors: readonly FactorMethod[];
}

/** A claimant's answers about one imported account. They count for no other account. */
export interface ImportAnswers {
  readonly accountId: string;
  readonly factor?: ShownFactor;
  /** Set once they have chosen to go on without the account's password. */
  readonly lacksPassword?: boolean;
  /** Set once they have chosen a new account instead. */
  readonly isDisowned?: boolean;
}

/** Someone who has authenticated, with all that they have shown, before their account is known. */
export interface Claimant {
  readonly authentication: Authentication;
  readonly accountId?: string | undefined;
  /** An address that Postern's own code has just proved. */
  readonly address?: string | undefined;
  readonly identity?: UpstreamIdentity | undefined;
  readonly password?: PasswordStamp | undefined;
  /** The account that they have said is theirs, when asked whose their address is. */
  readonly claimedAccountId?: string;
  readonly imported?: ImportAnswers;
  /** Set when the code only leads to a passkey's set-up, and signs nobody in. */
  readonly isDetour?: boolean;
}

/** A way of signing in, or a step that by itself signs nobody in. */
export type CeremonyKind =
  | AuthenticationMethod
  | "PASSKEY_DETOUR"
  | "PASSKEY_ENROLMENT"
  | "ADDRESS_PROOF"
  | "LINK_CONFIRMATION"
  | "OWNERSHIP"
  | "IMPORT_CLAIM"
  | "SECOND_FACTOR"
  | "FACTOR_ENROLMENT"
  | "PASSWORD_RESET";

/** Someone who has proved an address in order to add a passkey. */
export interface Enrollee {
  readonly accountId: string;
  readonly address: string;
  readonly provedAt: number;
  readonly hasShownFactor?: boolean;
}

/** Whom a rightly answered ceremony leaves in the inquiry. Both fields are absent after a refusal. */
export type CeremonyResult = Pick<InquiryState, "signIn" | "enrollee">;

/** A challenge that waits for its answer. An inquiry has at most one of each kind. */
export interface Ceremony {
  readonly id: string;
  readonly kind: CeremonyKind;
  /** Set when a page can begin the ceremony unasked. Such a ceremony binds no browser and signs nobody out. */
  readonly isPassive?: boolean;
  readonly prompt: Prompt;
  /** The authenticator's own notes. They never reach the browser. */
  readonly scratch: Readonly<Record<string, string>>;
  /** The letters that both the page and the mail of a code show. They are no secret. */
  readonly mailMark?: string;
  /** The claimant, for a ceremony that comes between an authentication and its account. */
  readonly arrival?: Claimant | undefined;
  /** Set for a second factor, which adds to this browser session and to no other. */
  readonly factor?:
    | { readonly method: FactorMethod; readonly browserSessionId: string }
    | undefined;
  /** Until this time, asking for the same prompt again keeps this ceremony. */
  readonly repeatableAt: number;
  readonly expiresAt: number;
  readonly tries: number;
  /** The attempts that have spent a try. */
  readonly triedBy: readonly string[];
  /** The ceremony that this one replaced, which comes back if this one cannot be delivered. */
  readonly displaced?: Ceremony | undefined;
}

export interface Realization {
  readonly status: "realized";
  readonly signIn: SignIn;
  readonly epoch: number;
  readonly realizedAt: number;
  /** The confirmation key or the authorization code. It is also sealed where a poll must be given it again. */
  readonly confirmationKey?: { readonly hash: string; readonly sealed?: string };
}

export type Outcome = Realization | { readonly status: "declined" };

export interface InquiryState {
  readonly applicationId: string;
  readonly applicationAnchor: string;
  readonly narrowing: Narrowing;
  readonly origin: Origin;
  /** What an OpenID Connect client asks to be allowed. */
  readonly access?: Access | undefined;
  readonly demands?: Demands;
  readonly createdAt: number;
  readonly expiresAt: number;
  /** The only browser that may go on, from its first step. */
  readonly browser?: string | undefined;
  /** Set when the inquiry only adds a credential to this account, and signs nobody in. */
  readonly heldFor?: string | undefined;
  readonly ceremonies: readonly Ceremony[];
  /** Who authenticated in this inquiry. */
  readonly signIn?: SignIn | undefined;
  readonly enrollee?: Enrollee | undefined;
  readonly outcome?: Outcome;
  /** The attempts that took each step that happens once, so that their retries succeed too. */
  readonly authenticatedBy?: string;
  readonly settledBy?: string;
  readonly redeemedBy?: string;
  /** The subject whose ledger has the family, for revoking it if a code is replayed. */
  readonly redeemedFor?: string;
}

export type InquiryDecision = { readonly allowed: true; readonly inquiry: InquiryState } | Refused;

/** Whether a browser, known by any of its marks, may act in the inquiry. */
export function judgeAction(
  inquiry: InquiryState | undefined,
  browserMarks: readonly string[],
  at: number,
): InquiryDecision {
  if (!inquiry) return refused("InquiryNotFound");
  if (!isOpenTo(inquiry, browserMarks)) return refused("InquiryInAnotherBrowser");
  if (inquiry.outcome) return refused("InquirySettled");
  if (at >= inquiry.expiresAt) return refused("InquiryExpired");
  return { allowed: true, inquiry };
}

export function isOpenTo(inquiry: InquiryState, browserMarks: readonly string[]): boolean {
  return inquiry.browser === undefined || browserMarks.includes(inquiry.browser);
}

/** An open inquiry without anything that a browser did in it, so that another browser can start it. */
export function restarted(inquiry: InquiryState): InquiryState {
  const { browser, signIn, enrollee, authenticatedBy, ...request } = inquiry;
  return { ...request, ceremonies: inquiry.ceremonies.filter(isForAnyBrowser) };
}

/** The first page asks for this challenge as it loads. It names nobody, and any browser may answer it. */
export function isForAnyBrowser({ kind }: Ceremony): boolean {
  return kind === "PASSKEY_USERNAMELESS";
}

/** Whether the inquiry is still open, and bound to a browser that has none of these marks. */
export function isOpenElsewhere(inquiry: InquiryState, browserMarks: readonly string[]): boolean {
  return !inquiry.outcome && !isOpenTo(inquiry, browserMarks);
}

export function isAnswerable(ceremony: Ceremony, at: number): boolean {
  return at < ceremony.expiresAt && ceremony.triedBy.length < ceremony.tries;
}

/** Whether a new ceremony only asks again, too soon, for what an earlier one still offers. */
export function isRepeat(earlier: Ceremony, next: Ceremony, at: number): boolean {
  const isSamePrompt = JSON.stringify(earlier.prompt) === JSON.stringify(next.prompt);
  return isSamePrompt && at < earlier.repeatableAt && isAnswerable(earlier, at);
}
