import type { Locale } from "../i18n/languages.ts";
import type { ProfileClaim } from "../rules/claims.ts";
import type { SignIn } from "../rules/sign-in.ts";

/** Someone who is signed in to the portal or the console. */
export interface Person extends SignIn, Readonly<Record<ProfileClaim, string | undefined>> {
  readonly alias: string;
  readonly locale: Locale | undefined;
  /** The person's verified addresses, the primary one first. */
  readonly emails: readonly string[];
  readonly isOperator: boolean;
  /** Whether the person has the read-only support role. An operator never has. */
  readonly isSupport: boolean;
  /** A test user has no role, in the realm or in any organization. */
  readonly isTestUser: boolean;
}
