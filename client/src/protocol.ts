import type { Acr } from "./assurance.ts";
import type { Attributes } from "./organization-claims.ts";

// What Postern's Connect and Device routes take and give. `/openapi.json` has the full schemas.

/** Upper bounds on the session's lifetimes. The shortest that applies wins. */
export interface Lifetimes {
  readonly accessTokenTtlSeconds?: number;
  readonly refreshTokenTtlSeconds?: number;
}

export type ReturnMethod = Lifetimes &
  (
    | { readonly type: "CALLBACK"; readonly payload: { readonly callbackUrl: string } }
    | { readonly type: "STATUS_POLL" | "REVEAL"; readonly payload?: Record<string, never> }
  );

export interface AuthenticationConstraint extends Lifetimes {
  readonly method: string;
  readonly payload?: Readonly<Record<string, unknown>>;
}

export interface RealizeConstraint extends Lifetimes {
  readonly constraintType: string;
  readonly payload?: Readonly<Record<string, unknown>>;
}

export interface EstablishOptions {
  /** Short for a `CALLBACK` return method. */
  readonly callbackUrl?: string;
  /**
   * How the result may return. With neither this nor `callbackUrl`, the result returns by
   * `statusPoll`.
   */
  readonly returnMethods?: readonly ReturnMethod[];
  readonly authenticationConstraints?: readonly AuthenticationConstraint[];
  readonly realizeConstraints?: readonly RealizeConstraint[];
  /** The lowest level of sign-in that will do. The person is asked only for what is missing. */
  readonly minimumAcr?: Acr;
  /** Whoever signed in longer ago than this must sign in again. */
  readonly maxAgeSeconds?: number;
}

export interface InquiryKeys {
  readonly exposureKey: string;
  /** A secret that stays with the application, tied to the browser that started the sign-in. */
  readonly hiddenKey: string;
}

export interface Inquiry extends InquiryKeys {
  readonly applicationAnchor: string;
}

export type InquiryStatus =
  | { readonly status: "PENDING" }
  | { readonly status: "REALIZED"; readonly confirmationKey: string };

export interface ClaimState {
  readonly requirement: "OFF" | "OPTIONAL" | "REQUIRED" | "SYNTHETIC";
  readonly state: "UNKNOWN" | "GRANTED" | "DENIED";
}

export interface TokenPair {
  readonly accessToken: string;
  readonly refreshToken: string;
}

export interface Tokens extends TokenPair {
  /** Why each claim is or is not in the access token. The username is listed unless it is `OFF`. */
  readonly claims: Readonly<Record<"email" | "firstName" | "lastName", ClaimState>> & {
    readonly username?: ClaimState;
  };
}

export interface Introspection {
  readonly status: "active" | "revoked" | "expired" | "not_found";
  readonly recommendedRecheckSeconds: number;
  /** A live session's groups and attributes as they are now, if the application asks for them. */
  readonly groups?: readonly string[];
  readonly attributes?: Attributes;
}

export interface InfoOptions {
  /** The language of `applicationName`. The default is `en`. */
  readonly locale?: string;
  /** The `kid` of a token that you have seen. The answer is then no older than that key. */
  readonly kid?: string;
}

export interface ApplicationInfo {
  readonly applicationAnchor: string;
  readonly applicationName: string;
  readonly applicationPublicKey: string;
  /** Every key whose access tokens may still be live, as an SPKI PEM. */
  readonly keys: readonly { readonly kid: string; readonly publicKey: string }[];
}

export interface DeviceAuthorization {
  readonly applicationAnchor: string;
  /** The secret that collects the tokens. Never show it. */
  readonly deviceCode: string;
  readonly userCode: string;
  readonly verificationUri: string;
  readonly verificationUriComplete: string;
  /** Seconds until the codes expire. */
  readonly expiresIn: number;
  /** Seconds to wait between polls. */
  readonly interval: number;
}
