export { ACR, type Acr } from "./assurance.ts";
export { thumbprintOnWorkers } from "./binding.ts";
export { type ClientOptions, PosternClient } from "./client.ts";
export {
  type AccessClaims,
  createVerifier,
  type Verifier,
  type VerifierOptions,
} from "./connect-verifier.ts";
export type { ConnectionOptions } from "./connection.ts";
export type { DeviceLoginOptions, DevicePrompt } from "./device-login.ts";
export { DirectoryClient, type DirectoryOptions } from "./directory-client.ts";
export type * from "./directory-shapes.ts";
export type { ApiRequest, DpopOptions } from "./dpop.ts";
export {
  InsufficientAuthenticationError,
  InsufficientScopeError,
  InvalidTokenError,
  InvalidWebhookError,
  PosternError,
  RequestRefusedError,
  SignInRequiredError,
} from "./errors.ts";
export type { Attributes } from "./organization-claims.ts";
export type * from "./protocol.ts";
export { createMemoryReplayStore, type ReplayStore } from "./replay-store.ts";
export type { Requirements } from "./requirements.ts";
export {
  type Actor,
  type AuthorizationDetail,
  createJwtVerifier,
  createResourceVerifier,
  type JwtVerifierOptions,
  type ResourceClaims,
  type ResourceVerifier,
  type ResourceVerifierOptions,
} from "./resource-verifier.ts";
export { SessionHolder, type SessionHolderOptions, type SessionLock } from "./session-holder.ts";
export type { SessionStore, StoredSession } from "./session-store.ts";
export type { TokenVerifier, Transport } from "./verifier.ts";
export type { WebhookEvent } from "./webhook-events.ts";
export {
  createWebhookVerifier,
  type WebhookBody,
  type WebhookHeaders,
  type WebhookVerifier,
  type WebhookVerifierOptions,
} from "./webhook-verifier.ts";
