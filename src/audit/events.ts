/**
 * Every audit event, with where it goes and what it means. All go to the log and `onAuditEvent`.
 * Those that are routine, or that anyone can cause at will, stay out of D1. Those that a client
 * in a loop would repeat are stored once.
 */
export const AUDIT_EVENTS = {
  "inquiry.established": ["stored", "An application started a sign-in."],
  "inquiry.realized": ["stored", "A person finished a sign-in."],
  "inquiry.declined": ["stored", "A person cancelled a sign-in."],
  "device_authorization.issued": ["stored", "A device asked for a login."],
  "device_code.polled": ["logged", "A device polled and got no tokens. `answer` says why."],
  "device_code.verification.approved": ["stored", "A person approved a device."],
  "device_code.verification.denied": ["stored", "A person denied a device."],
  "device_code.verification.user_code_rejected": ["stored", "Someone entered a wrong user code."],
  "email_otp.sent": ["stored", "A code was mailed."],
  "mail.failed": ["stored", "The mail service did not take a message. `cause` has its answer."],
  "login.success": ["stored", "A person proved who they are and was admitted."],
  "login.failed": ["stored", "A guess was wrong, or a person was refused. `reason` says which."],
  "session.destroyed": ["stored", "A browser signed out."],
  "consent.granted": ["stored", "Claim decisions were recorded for an application."],
  "token.issued": ["stored", "A session was opened and its first tokens were signed."],
  "token.refused": ["stored once", "A finished sign-in was refused its tokens."],
  "token.refreshed": ["logged", "A refresh token was rotated."],
  "token.revoked": ["stored", "Sessions were ended by `/logout` or `/revoke-all`."],
  "refresh.refused": ["stored once", "The account or the rules stopped a refresh."],
  "refresh.replay_detected": [
    "stored once",
    "A spent refresh token came back. Its family is revoked.",
  ],
  "client_authn.failure": ["logged", "A client JWT or an admin token was refused."],
  "client_authn.replay_detected": ["stored once", "A genuine client JWT came a second time."],
  "rate_limit.exceeded": ["logged", "A client address passed its request rate."],
  "account.registered": ["stored", "A newcomer signed up."],
  "passkey.added": ["stored", "A passkey was added to an account."],
  "passkey.removed": ["stored", "An operator removed an account's passkeys."],
  "account.disabled": ["stored", "An operator disabled an account."],
  "account.enabled": ["stored", "An operator enabled an account."],
  "account.unlocked": ["stored", "An operator cleared an account's count of wrong codes."],
  "account.deleted": ["stored", "An account was erased."],
  "organization.saved": ["stored", "An organization was created or renamed."],
  "application.created": ["stored", "An application was created."],
  "application.updated": ["stored", "An application was replaced."],
  "application.deleted": ["stored", "An application was deleted."],
  "application.key_rotated": ["stored", "An application's token-signing key was rotated."],
  "application.client_key_rotated": ["stored", "An application's client-auth key was replaced."],
  "keys.resealed": ["stored", "Stored keys were sealed anew under the current master key."],
  "epoch.started": ["stored", "An operator ended every earlier session."],
} as const satisfies Record<
  string,
  readonly [destination: "stored" | "stored once" | "logged", meaning: string]
>;

export type AuditEventName = keyof typeof AUDIT_EVENTS;

/** Never a name, an address or a secret: erasing an account must leave nothing to find here. */
export type AuditDetails = Readonly<Record<string, string | number | boolean>>;

export interface AuditEvent {
  readonly event: AuditEventName;
  /** Milliseconds since 1970. */
  readonly at: number;
  readonly requestId: string;
  readonly organization: string | undefined;
  readonly application: string | undefined;
  readonly accountId: string | undefined;
  readonly details: AuditDetails;
}
