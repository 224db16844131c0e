/**
 * Every audit event, with where it goes and what it means. All go to the log and `onAuditEvent`. An
 * event that is routine, or that anyone can cause at will, stays out of D1. An event that a client
 * in a loop would repeat is stored once.
 */
export const AUDIT_EVENTS = {
  "inquiry.established": ["stored", "An application started a sign-in."],
  "inquiry.realized": ["stored", "A person finished a sign-in."],
  "inquiry.declined": ["stored", "A person cancelled a sign-in."],
  "device_authorization.issued": ["stored", "A device asked for a login."],
  "device_authorization.rejected": ["logged", "The rules refused a device its login."],
  "device_code.token.pending": ["logged", "A device polled before anyone had decided."],
  "device_code.token.slow_down": ["logged", "A device polled too early."],
  "device_code.token.rejected": ["logged", "A device's code was denied, expired or unknown."],
  "device_code.token.issued": ["stored", "A device was handed its tokens."],
  "device_code.verification.approved": ["stored", "A person approved a device."],
  "device_code.verification.denied": ["stored", "A person denied a device."],
  "device_code.verification.user_code_brute_force": [
    "stored",
    "Someone entered a wrong user code.",
  ],
  "email_otp.sent": ["stored", "A code was mailed."],
  "mail.sent": [
    "stored",
    "The mail service took a notice or a test mail, and gave it `messageId`.",
  ],
  "mail.failed": ["stored", "The mail service did not take a message. `cause` has its answer."],
  "login.success": ["stored", "A person proved who they are and was admitted."],
  "login.failed": ["stored", "A guess was wrong, or a person was refused. `reason` says which."],
  "mfa.success": ["stored", "A second factor was accepted."],
  "mfa.failed": ["stored", "A second factor was refused."],
  "mfa.required": ["logged", "A person was asked for a second factor that they have enrolled."],
  "step_up.required": [
    "logged",
    "A person was asked for more because of a minimum level or a rule.",
  ],
  "step.completed": ["stored", "A person went through a step of `loginFlow`."],
  "captcha.failed": ["logged", "Turnstile did not accept a token."],
  "upstream.failed": ["stored once", "An upstream provider could not be used. `cause` says why."],
  "direct_issue.denied": ["logged", "An access key or a Steam ticket was refused."],
  "session.created": ["stored", "A browser session began."],
  "session.destroyed": ["stored", "A browser signed out."],
  "logout.rp_initiated": ["stored", "A browser signed out at `/end-session`."],
  "logout.back_channel.delivered": ["stored", "An application took a logout token."],
  "logout.back_channel.failed": ["stored once", "It did not. `isFinal` marks the last try."],
  "bcl.no_sessions_for_subject": ["logged", "`/end-session` had a hint, and no session to end."],
  "consent.granted": ["stored", "A person decided what an application may have."],
  "consent.granted.delta": ["stored", "A person added scopes to an earlier grant."],
  "consent.granted.first_party": [
    "stored",
    "A first-party application was granted without asking.",
  ],
  "consent.skipped.existing": ["logged", "An earlier grant covered an OpenID Connect request."],
  "consent.changed": ["stored", "A person changed what an application sees, in the portal."],
  "consent.revoked": ["stored", "A grant was withdrawn, and its sessions ended."],
  "code.issued": ["stored", "An authorization code was made."],
  "code.consumed": ["stored", "An authorization code was exchanged."],
  "code.replay_detected": ["stored once", "A spent code came back. Its family is revoked."],
  "pkce.violation": ["stored once", "A challenge or verifier was missing or wrong."],
  "redirect_uri.mismatch": [
    "stored once",
    "A request named a redirect URI that is not registered.",
  ],
  "token.issued": ["stored", "A session was opened, or a client was given a token of its own."],
  "token.refused": ["stored once", "A finished sign-in was refused its tokens."],
  "token.refreshed": ["logged", "A refresh token was rotated."],
  "token.revoked": ["stored", "`/logout`, `/revoke-all`, `/revoke` or the portal ended something."],
  "token.revoke_failed": ["stored once", "A fault stopped `/revoke`, which answered 503."],
  "refresh.refused": ["stored once", "The account or the rules stopped a refresh."],
  "refresh.replay_detected": [
    "stored once",
    "A spent refresh token came back. Its family is revoked.",
  ],
  "client_authn.failure": ["logged", "A client's credentials or an admin token were refused."],
  "introspection.error": ["logged", "`/token/introspect` refused a client's credentials."],
  "key.retired_kid_presented": [
    "logged",
    "An access token named a key that is no longer published.",
  ],
  "client_authn.replay_detected": ["stored once", "A genuine client JWT came a second time."],
  "dcr.client.registered": ["stored", "A client registered itself. `source` says how."],
  "dcr.client.metadata_read": ["logged", "It read its registration."],
  "dcr.client.metadata_updated": [
    "stored once",
    "It replaced its registration, or its document changed.",
  ],
  "dcr.client.switched": ["stored", "An operator disabled or enabled it."],
  "dcr.client.deleted": ["stored", "It removed itself, or was removed when long unused."],
  "dcr.metadata.invalid": ["logged", "A registration or a metadata document was refused."],
  "dcr.iat.created": ["stored", "An operator made an initial access token."],
  "dcr.iat.revoked": ["stored", "An operator revoked one."],
  "dcr.iat.invalid": ["logged", "An initial access token was refused."],
  "dcr.rat.invalid": ["logged", "A registration access token was refused."],
  "dpop.proof.rejected": ["logged", "A DPoP proof was malformed, or not for its request."],
  "dpop.replay_detected": ["stored once", "A genuine DPoP proof came a second time."],
  "token.binding_mismatch": [
    "stored once",
    "A bound code or token came without its key or certificate.",
  ],
  "par.pushed": ["logged", "A client pushed an authorization request."],
  "par.rejected": ["logged", "A `request_uri` was refused."],
  "jar.rejected": ["stored once", "A request object was refused. `detail` says why."],
  "token_exchange.granted": [
    "stored once",
    "A client exchanged a person's token for one of its own.",
  ],
  "token_exchange.refused": ["stored once", "An exchange was refused. `reason` says why."],
  "custom_grant.failed": ["logged", "An operator's own grant refused a request, or threw."],
  "ciba.authorization.issued": ["stored", "A client asked for a person to be signed in from afar."],
  "ciba.auth_device.approved": ["stored", "The person approved it."],
  "ciba.auth_device.denied": ["stored", "The person denied it."],
  "ciba.token.pending": ["logged", "The client polled before they had decided."],
  "ciba.token.slow_down": ["logged", "It polled too early."],
  "ciba.token.rejected": ["logged", "Its request was denied, expired or unknown."],
  "ciba.token.issued": ["stored", "It was handed its tokens."],
  "consent.granted.details": [
    "stored",
    "A person approved authorization details. `types` names them.",
  ],
  "grant_management.updated": [
    "stored",
    "A client merged into or replaced a grant, whose earlier session ended.",
  ],
  "grant_management.revoked": ["stored", "A client revoked a grant."],
  "rate_limit.exceeded": [
    "logged",
    "A network passed its request rate, or a CIBA mail was held back.",
  ],
  "account.created": ["stored", "A newcomer signed up, or an operator made an account."],
  "account.passkey.registered": ["stored", "A passkey was added to an account."],
  "account.passkey.renamed": ["stored", "A passkey was given a name."],
  "account.passkey.removed": [
    "stored",
    "A person removed a passkey, or an operator all of theirs.",
  ],
  "account.email.added": ["stored", "A person proved a further address, or an operator added one."],
  "account.email.removed": ["stored", "A person or an operator removed an address."],
  "account.email.primary_changed": [
    "stored",
    "A person or an operator chose another primary address.",
  ],
  "account.email.claimed": [
    "stored",
    "Someone proved an imported address that was not verified, and got its account.",
  ],
  "account.email.disputed": [
    "stored",
    "Someone who reads an address's mail asked to take it from an account with a second factor.",
  ],
  "account.email.released": [
    "stored",
    "An address's owner disowned the account that an upstream had given it to.",
  ],
  "account.factor.enrolled": ["stored", "A second factor was enrolled."],
  "account.factor.removed": ["stored", "A second factor was removed, or went with the passkeys."],
  "account.factors.reset": ["stored", "An operator removed an account's second factors."],
  "account.recovery.regenerated": ["stored", "A person replaced their recovery codes."],
  "account.password.changed": ["stored", "A password was set, changed or reset."],
  "account.password.removed": ["stored", "A person removed their password."],
  "account.identity.linked": ["stored", "An upstream identity was linked to an existing account."],
  "account.identity.unlinked": ["stored", "A person unlinked an upstream identity."],
  "access_key.created": ["stored", "An access key was made."],
  "access_key.revoked": ["stored", "An access key was revoked or expired, and its sessions ended."],
  "account.profile.updated": ["stored", "An account's names, username or language were changed."],
  "account.alias.rotated": ["stored", "A person replaced their alias."],
  "account.subject.rotated": ["stored", "A person replaced their subject in one sector."],
  "account.signed_out": ["stored", "Every session of an account was ended."],
  "account.exported": ["stored", "A person downloaded their data."],
  "people.imported": ["stored", "An operator imported a batch of people. It has the counts."],
  "people.exported": ["stored", "An operator read a page of all people, with their hashes."],
  "account.disabled": ["stored", "An operator disabled an account."],
  "account.enabled": ["stored", "An operator enabled an account."],
  "test_ticket.issued": ["stored", "An operator made a ticket for a test user."],
  "account.unlocked": ["stored", "An operator cleared an account's count of wrong codes."],
  "address.unlocked": [
    "stored",
    "An operator cleared the counts of an address that has no account.",
  ],
  "account.deleted": ["stored", "An account was erased."],
  "user.attributes_changed": [
    "stored",
    "A user's attributes were changed. The event names them, and holds no value.",
  ],
  "user.blocked": ["stored", "A user was blocked in one application."],
  "user.unblocked": ["stored", "A user's block was lifted."],
  "user.sessions_ended": ["stored", "An organization ended a user's sessions in one application."],
  "organization.saved": ["stored", "An organization was created, renamed, disabled or enabled."],
  "invitation.sent": ["stored", "Someone was invited to an organization."],
  "invitation.ended": ["stored", "An invitation was withdrawn or declined."],
  "member.joined": ["stored", "Someone accepted an invitation, or founded an organization."],
  "member.role_changed": ["stored", "A member was given another role."],
  "member.removed": ["stored", "A member left, or was removed."],
  "group.saved": ["stored", "A group was created, or its description replaced."],
  "group.deleted": ["stored", "A group was deleted."],
  "group.member.added": ["stored", "A member was added to a group. `membership` is their id."],
  "group.member.removed": ["stored", "A member was removed from a group."],
  "group.member.invited": ["stored", "An invitation to a group's member was queued."],
  "group.invitation.accepted": [
    "stored",
    "A person accepted an invitation to a group. The organization is not shown this event.",
  ],
  "sector.saved": ["stored", "A sector was created, disabled or enabled."],
  "connector.saved": ["stored", "A connector was created or replaced. `changed` names the fields."],
  "connector.deleted": ["stored", "A connector was deleted, with the identities that it gave."],
  "connector.groups_changed": [
    "stored",
    "A sign-in through a connector changed a person's groups.",
  ],
  "connector.groups_skipped": [
    "stored once",
    "Some or all of a person's groups were not mapped. `cause` says why.",
  ],
  "domain.saved": ["stored", "A domain was claimed, or its policy changed."],
  "domain.proved": ["stored", "A domain's TXT record was found."],
  "domain.lapsed": ["stored", "A proved domain's TXT record has been gone for too long."],
  "domain.deleted": ["stored", "A domain was given up."],
  "application.created": ["stored", "An application was created."],
  "application.updated": ["stored", "An application was replaced. `changed` names the fields."],
  "application.deleted": ["stored", "An application was deleted."],
  "application.key_rotated": ["stored", "An application's token-signing key was rotated."],
  "application.client_key_rotated": ["stored", "An application's client-auth key was replaced."],
  "application.client_secret_rotated": ["stored", "An application was given a new client secret."],
  "webhook.saved": ["stored", "A webhook was created or replaced."],
  "webhook.deleted": ["stored", "A webhook was deleted."],
  "webhook.secret_rotated": ["stored", "A webhook was given a new secret."],
  "webhook.disabled": ["stored", "Postern disabled a webhook. `reason` says why."],
  "webhook.requested": ["stored", "Someone sent a test, or replayed a delivery."],
  "resource.saved": ["stored", "A resource was created or replaced. `changed` names the fields."],
  "resource.deleted": ["stored", "A resource was deleted."],
  "signing_key.rotated": ["stored", "The platform's signing key was rotated."],
  "audit.exported": ["stored", "Audit events were downloaded from the console."],
  "support.viewed": ["stored", "The support role opened `page`, or was shown the account there."],
  "management.authorized": ["stored", "A management token was used to change something."],
  "keys.resealed": ["stored", "Stored keys were sealed anew under the current master key."],
  "epoch.started": ["stored", "An operator ended every earlier session."],
} as const satisfies Record<
  string,
  readonly [destination: "stored" | "stored once" | "logged", meaning: string]
>;

export type AuditEventName = keyof typeof AUDIT_EVENTS;

/**
 * Details never hold a name, an address or a secret, because erasing an account must leave nothing
 * to find here.
 */
export type AuditDetails = Readonly<Record<string, string | number | boolean>>;

export interface AuditEvent {
  readonly event: AuditEventName;
  /** Milliseconds since 1970. */
  readonly at: number;
  readonly requestId: string;
  readonly organization: string | undefined;
  readonly application: string | undefined;
  readonly accountId: string | undefined;
  /** Who administered: `ADMIN_TOKEN`, `application:` and an anchor, or the id of a console user. */
  readonly actor: string | undefined;
  readonly details: AuditDetails;
}
