import type { Evidence } from "./authentication.ts";

/** From lowest to highest. */
export const ASSURANCE_LEVELS = ["single-factor", "multi-factor", "phishing-resistant"] as const;

export type AssuranceLevel = (typeof ASSURANCE_LEVELS)[number];

export function acrOf(level: AssuranceLevel): string {
  return `urn:postern:acr:${level}`;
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
}

/** Who is signed in, and how. */
export interface SignIn {
  readonly accountId: string;
  readonly browserSessionId: string;
  readonly authentication: Authentication;
}
