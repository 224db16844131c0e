// Every table, by its area.
//
// Instants are milliseconds since 1970. No foreign key cascades, because on D1 rebuilding a table
// would set the cascade off.

export {
  accounts,
  browserSessions,
  completedSteps,
  EMAIL_DOMAIN,
  emails,
  FOLDED_USERNAME,
  sessionClients,
  unverifiedEmails,
  usernames,
} from "./tables/accounts.ts";
export {
  applicationKeys,
  applications,
  HAS_GROUP_RULE,
  initialTokens,
  refusedRequests,
  registrations,
  resourceMentions,
  resources,
  retiredAnchors,
  TAKES_PASSWORDS,
} from "./tables/applications.ts";
export {
  accessKeys,
  erasedIdentities,
  factors,
  identities,
  passkeys,
  passwords,
  recoveryCodes,
} from "./tables/credentials.ts";
export { groupInvitations, groupMembers, groups } from "./tables/groups.ts";
export { invitations, members } from "./tables/members.ts";
export { connectors, domains, organizations, sectors } from "./tables/organizations.ts";
export { auditEvents, dailyCounts, outbox, platformKeys, realm } from "./tables/realm.ts";
export { blocks, exchanges, grants, importedIds, ledgers, subjects } from "./tables/users.ts";
export { webhookDeliveries, webhooks, webhookUsers } from "./tables/webhooks.ts";
