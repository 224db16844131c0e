import * as z from "zod";
import { CLAIM_REQUIREMENTS, CLAIM_STATES, CLAIMS, isAlwaysInView } from "../../rules/claims.ts";
import {
  EstablishRequest,
  InfoRequest,
  IntrospectRequest,
  RedeemRequest,
  RefreshRequest,
  RevokeAllRequest,
  StatusPollRequest,
} from "./connect-requests.ts";
import type { Operations } from "./operation.ts";

const ClaimView = z.object({
  requirement: z.enum(CLAIM_REQUIREMENTS),
  state: z.enum(CLAIM_STATES),
});

const TokenPair = z.object({
  accessToken: z.string(),
  refreshToken: z.string(),
  claims: z.partialRecord(z.enum(CLAIMS), ClaimView).meta({
    description: "Why each claim is or is not in the token.",
    required: CLAIMS.filter(isAlwaysInView),
  }),
});

export const RedeemedTokens = TokenPair.extend({ applicationAnchor: z.string() });

const OF_THE_SESSION = [
  "ApplicationDisabled",
  "AccountDisabled",
  "AccountDeleted",
  "Layer2Denied",
  "ClaimConsentRequired",
] as const;

export const CONNECT_OPERATIONS = {
  health: {
    method: "get",
    path: "/health",
    summary: "Say whether the deployment is ready, and if not, why",
    response: z.object({
      ready: z.boolean(),
      service: z.string(),
      version: z.string(),
      deploymentId: z.string().optional(),
    }),
  },
  establish: {
    method: "post",
    path: "/establish",
    summary: "Start a sign-in",
    security: "SudomimusClientJWT",
    body: EstablishRequest,
    response: z.object({
      applicationAnchor: z.string(),
      exposureKey: z.string().describe("Send the browser to `/?exposure-key=` with this."),
      hiddenKey: z.string().describe("Never leaves the application."),
    }),
    reasons: ["ApplicationDisabled", "Layer3Denied"],
  },
  statusPoll: {
    method: "post",
    path: "/status-poll",
    summary: "Ask whether a sign-in has finished",
    body: StatusPollRequest,
    response: z.discriminatedUnion("status", [
      z.object({ status: z.literal("PENDING") }),
      z.object({ status: z.literal("REALIZED"), confirmationKey: z.string() }),
    ]),
    reasons: [
      "InquiryNotFound",
      "InquiryExpired",
      "InquiryDeclined",
      "ApplicationNotFound",
      "ApplicationDisabled",
      "Layer3Denied",
    ],
  },
  redeem: {
    method: "post",
    path: "/redeem",
    summary: "Trade a finished sign-in for tokens, once",
    body: RedeemRequest,
    response: RedeemedTokens,
    reasons: [
      "InquiryNotFound",
      "InquiryExpired",
      "InquiryNotRealized",
      "InquiryAlreadyRedeemed",
      "ApplicationNotFound",
      "Layer1Denied",
      "EmailDomainRequiresSso",
      "Layer3Denied",
      "ConsentWithdrawn",
      "SignedOut",
      ...OF_THE_SESSION,
    ],
  },
  refresh: {
    method: "post",
    path: "/refresh",
    summary: "Spend a refresh token for a new pair",
    body: RefreshRequest,
    response: TokenPair,
    reasons: [
      "RefreshTokenNotFound",
      "RefreshTokenExpired",
      "RefreshTokenSuspended",
      "RefreshTokenFamilyCompromised",
      "RefreshTokenRotationRaceLost",
      "Layer1Denied",
      "EmailDomainRequiresSso",
      ...OF_THE_SESSION,
    ],
  },
  info: {
    method: "post",
    path: "/info",
    summary: "Get an application's name and the keys that verify its tokens",
    body: InfoRequest,
    response: z.object({
      applicationAnchor: z.string(),
      applicationName: z.string(),
      applicationPublicKey: z.string().describe("The current key, as an SPKI PEM."),
      keys: z
        .array(z.object({ kid: z.string(), publicKey: z.string() }))
        .describe("Every key whose access tokens may still be live."),
    }),
    reasons: ["ApplicationNotFound"],
  },
  introspect: {
    method: "post",
    path: "/introspect",
    summary: "Ask whether the session behind an access token is live",
    body: IntrospectRequest,
    response: z.object({
      status: z.enum(["active", "revoked", "expired", "not_found"]),
      recommendedRecheckSeconds: z.int(),
      groups: z.array(z.string()).optional().describe("If the application has `groups`."),
      attributes: z
        .record(z.string(), z.unknown())
        .optional()
        .describe("If the application has `attributeClaims`."),
    }),
    reasons: ["AccessTokenInvalid"],
  },
  logout: {
    method: "post",
    path: "/logout",
    summary: "End the session of a refresh token",
    body: RefreshRequest,
    response: z.object({ revoked: z.boolean() }),
  },
  revokeAll: {
    method: "post",
    path: "/revoke-all",
    summary: "End all of a subject's sessions in the calling application",
    security: "SudomimusClientJWT",
    body: RevokeAllRequest,
    response: z.object({ revokedCount: z.int() }),
  },
} as const satisfies Operations;
