/** The kinds of work in the outbox. Rows hold these names, so a name never changes. */
export const OUTBOX_KINDS = [
  "standing",
  "policyStanding",
  "groupStanding",
  "logout",
  "retirement",
  "backChannel",
  "applicationDeletion",
  "connectorDeletion",
  "epoch",
  "domainPolicy",
  "groupDeletion",
  "notice",
  "userEvent",
  "webhookViews",
  "webhook",
  "webhookDeletion",
  "groupInvitation",
  "webhookRetry",
] as const;

/**
 * The kinds that push standing. A domain's policy has its own, because the first release's Worker
 * would deliver a `standing` task without the policy, and leaves alone a kind that it does not know.
 * Groups have their own for the same reason.
 */
export const STANDING_KINDS = ["standing", "policyStanding", "groupStanding"] as const;

export type StandingKind = (typeof STANDING_KINDS)[number];
export type OutboxKindName = (typeof OUTBOX_KINDS)[number];
