import type { AuditListener } from "../audit/audit-log.ts";
import type { Transport } from "../lib/guarded-fetch.ts";
import type { CustomAuthenticator } from "./custom-authenticator.ts";
import type { LoginFlow } from "./login-flow.ts";

export interface PosternOptions {
  /** Your own ways of signing in, and second factors. */
  readonly authenticators?: readonly CustomAuthenticator[] | undefined;
  /** What else a sign-in must go through, and when. */
  readonly loginFlow?: LoginFlow | undefined;
  /** Gets every audit event, routine ones too. It runs beside the request and cannot fail it. */
  readonly onAuditEvent?: AuditListener | undefined;
  /** Carries requests to upstream providers and to clients' addresses, after the guard. It defaults to `fetch`. */
  readonly transport?: Transport | undefined;
}
