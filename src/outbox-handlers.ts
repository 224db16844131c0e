import type { OutboxHandlers } from "./platform/outbox/handler.ts";
import { NOTICE, OUTBOX } from "./rules/limits.ts";

/** Work that takes access away goes first. */
const PRIORITY = {
  endsAccess: 1,
  tellsApplications: 2,
  tellsPeople: 3,
  callsWebhooks: 4,
  clearsAway: 5,
  callsFailingWebhooks: 6,
} as const;

const retryAfter = (failures: number) => Math.min(OUTBOX.backoff * failures, OUTBOX.maxBackoff);

const LEDGER_CALL = { isAwaited: true, atOnce: OUTBOX.batch, queries: 0, retryAfter };
const OUTBOUND_CALL = { isAwaited: false, atOnce: OUTBOX.outboundAtOnce, queries: 0, retryAfter };
const MAIL = {
  ...OUTBOUND_CALL,
  priority: PRIORITY.tellsPeople,
  retryAfter: (failures: number) =>
    Math.min(NOTICE.backoff * 2 ** (failures - 1), NOTICE.maxBackoff),
};
/** A slice makes one read and one write. */
const LARGE_JOB = { isAwaited: true, atOnce: 1, queries: 2, retryAfter };
const BACKGROUND_WORK = { isAwaited: false, addsTasks: true, atOnce: 1, queries: 0, retryAfter };
const WEBHOOK_CALL = {
  ...OUTBOUND_CALL,
  batchQueries: 2,
  load: async () => (await import("./directory/webhooks/send-deliveries.ts")).sendDeliveries,
};

/**
 * How each kind of outbox task is carried out. Kinds of one priority go in the order of
 * `OUTBOX_KINDS`, where a job follows the tasks that it adds.
 */
export const OUTBOX_HANDLERS: OutboxHandlers = {
  standing: {
    ...LEDGER_CALL,
    priority: PRIORITY.endsAccess,
    load: async () => (await import("./sessions/ledger-tasks.ts")).pushStanding,
  },
  policyStanding: {
    ...LEDGER_CALL,
    priority: PRIORITY.endsAccess,
    load: async () => (await import("./sessions/ledger-tasks.ts")).pushStanding,
  },
  groupStanding: {
    ...LEDGER_CALL,
    priority: PRIORITY.endsAccess,
    load: async () => (await import("./sessions/ledger-tasks.ts")).pushStanding,
  },
  logout: {
    ...LEDGER_CALL,
    priority: PRIORITY.endsAccess,
    load: async () => (await import("./sessions/ledger-tasks.ts")).endDependentFamilies,
  },
  domainPolicy: {
    ...LARGE_JOB,
    priority: PRIORITY.endsAccess,
    load: async () => (await import("./directory/federation/push-policy.ts")).pushDomainPolicy,
  },
  groupDeletion: {
    ...LARGE_JOB,
    priority: PRIORITY.endsAccess,
    load: async () => (await import("./directory/groups/delete-group.ts")).clearAwayGroup,
  },
  backChannel: {
    ...OUTBOUND_CALL,
    priority: PRIORITY.tellsApplications,
    load: async () => (await import("./protocols/oauth/back-channel-logout.ts")).sendLogoutTokens,
  },
  epoch: {
    ...LARGE_JOB,
    priority: PRIORITY.tellsApplications,
    load: async () => (await import("./sessions/epoch.ts")).endEarlierBrowserSessions,
  },
  notice: {
    ...MAIL,
    load: async () => (await import("./directory/accounts/mail-notices.ts")).mailNotices,
  },
  groupInvitation: {
    ...MAIL,
    load: async () => (await import("./directory/groups/mail-invitations.ts")).mailInvitations,
  },
  userEvent: {
    ...BACKGROUND_WORK,
    priority: PRIORITY.tellsApplications,
    atOnce: OUTBOX.batch,
    batchQueries: 3,
    load: async () => (await import("./directory/webhooks/fan-out.ts")).fanOutEvents,
  },
  webhookViews: {
    ...BACKGROUND_WORK,
    priority: PRIORITY.callsWebhooks,
    queries: 3,
    load: async () => (await import("./directory/webhooks/views.ts")).noteViews,
  },
  webhook: { ...WEBHOOK_CALL, priority: PRIORITY.callsWebhooks },
  webhookRetry: { ...WEBHOOK_CALL, priority: PRIORITY.callsFailingWebhooks },
  webhookDeletion: {
    ...BACKGROUND_WORK,
    priority: PRIORITY.clearsAway,
    queries: 2,
    load: async () => (await import("./directory/webhooks/change-endpoint.ts")).clearAwayDeliveries,
  },
  retirement: {
    ...LEDGER_CALL,
    priority: PRIORITY.clearsAway,
    load: async () => (await import("./sessions/ledger-tasks.ts")).retireLedger,
  },
  applicationDeletion: {
    ...LARGE_JOB,
    priority: PRIORITY.clearsAway,
    load: async () =>
      (await import("./directory/applications/delete-application.ts")).clearAwayApplication,
  },
  connectorDeletion: {
    ...LARGE_JOB,
    priority: PRIORITY.clearsAway,
    load: async () => (await import("./directory/accounts/forget-provider.ts")).forgetProvider,
  },
};
