import type { KeyRing } from "../../platform/keys/signing-keys.ts";
import { type Configuration, isUsable } from "../../rules/configuration.ts";
import { Refusal } from "../../rules/errors.ts";
import type { ResourceRights } from "./resources/resource.ts";

/** Anything that a person signs in to: an application, the portal or the console. */
export interface Destination extends Configuration {
  /** The internal id. An anchor that is used again gets a new id, and so inherits nothing. */
  readonly id: string;
  readonly anchor: string;
  readonly organization: string | undefined;
  readonly resources?: ResourceRights;
  readonly selfRegistered?: SelfRegistration | undefined;
}

/** How a client registered itself. */
export interface SelfRegistration {
  readonly source: "token" | "open" | "document";
  readonly documentUrl: string | null;
  readonly savedAt: number;
  /** The client's last use, as far as this isolate knows, since a use makes no new revision. */
  usedAt: number | null;
}

/** An application as requests use it: one revision, with its keys imported. */
export interface Application extends Destination {
  readonly organization: string;
  readonly revision: number;
  /** The realm's epoch when the application was read. */
  readonly epoch: number;
  /** The application's name in OAuth: its anchor, or the URL of its metadata document. */
  readonly clientId: string;
  /** The key that verifies the application's client JWTs. A self-registered client has none. */
  readonly clientAuthKey: CryptoKey | undefined;
  readonly clientAuthPem: string;
  /** The current secret, and during a rotation's overlap the one before it. */
  readonly clientSecrets: readonly { readonly hash: string; readonly expiresAt: number }[];
  readonly keys: KeyRing;
  /** Whether a sign-in or an ended session may have something to deliver. */
  readonly hasWebhooks?: boolean;
  readonly resources: ResourceRights;
}

export function ensureUsable(application: Destination): void {
  if (!isUsable(application)) throw new Refusal("ApplicationDisabled");
}

/**
 * Whether the client registered itself with no initial access token. Anyone could have done so, and
 * can change its redirect URIs, so earlier consent is not enough.
 */
export function isUnvouched({ selfRegistered }: Destination): boolean {
  return selfRegistered !== undefined && selfRegistered.source !== "token";
}
