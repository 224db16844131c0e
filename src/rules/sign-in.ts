import type { Evidence } from "./authentication.ts";

export type AssuranceLevel = "single-factor" | "multi-factor" | "phishing-resistant";

/** A finished authentication, as a browser session and an inquiry keep it. */
export interface Authentication extends Evidence {
  /** RFC 8176 values. */
  readonly amr: readonly string[];
  readonly assurance: AssuranceLevel;
  readonly authenticatedAt: number;
  /** The address that was proved, if the method proves one. */
  readonly email?: string | undefined;
}

/** Who is signed in, and how. */
export interface SignIn {
  readonly accountId: string;
  readonly browserSessionId: string;
  readonly authentication: Authentication;
}
