export { ACR, type Acr, type Requirements } from "./assurance.ts";
export { type ClientOptions, PosternClient } from "./client.ts";
export type { ConnectionOptions } from "./connection.ts";
export type { DeviceLoginOptions, DevicePrompt } from "./device-login.ts";
export {
  InsufficientAuthenticationError,
  InvalidTokenError,
  PosternError,
  SignInRequiredError,
} from "./errors.ts";
export type * from "./protocol.ts";
export { SessionHolder, type SessionHolderOptions, type SessionLock } from "./session-holder.ts";
export type { SessionStore, StoredSession } from "./session-store.ts";
export {
  type AccessClaims,
  createVerifier,
  type Verifier,
  type VerifierOptions,
} from "./verifier.ts";
