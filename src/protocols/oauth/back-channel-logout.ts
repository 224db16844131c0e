import { eq, inArray } from "drizzle-orm";
import { now } from "../../lib/clock.ts";
import { guardedFetch, OutboundFault } from "../../lib/guarded-fetch.ts";
import { randomId } from "../../lib/ids.ts";
import { type Database, listed } from "../../platform/db/database.ts";
import { applications, registrations } from "../../platform/db/schema.ts";
import type { OutboxHandler, Task } from "../../platform/outbox/handler.ts";
import type { Services } from "../../platform/services.ts";
import { BACK_CHANNEL, OUTBOUND } from "../../rules/limits.ts";
import { oidcClientIn } from "../../rules/return.ts";
import { platformSigner } from "../../sessions/tokens/platform-jwt.ts";

const LOGOUT_EVENT = "http://schemas.openid.net/event/backchannel-logout";

type Recipient = Awaited<ReturnType<typeof selectRecipients>>[number];

export const sendLogoutTokens: OutboxHandler = async (services, tasks) => {
  const recipients = await selectRecipients(services.db, tasks);
  return async (task) => {
    const application = recipients.find(({ id }) => id === task.applicationId);
    if (application) await sendLogoutToken(services, application, task);
  };
};

function selectRecipients(db: Database, tasks: readonly Task[]) {
  const { id, anchor, organization, configuration } = applications;
  return db
    .select({ id, anchor, organization, configuration, documentUrl: registrations.documentUrl })
    .from(applications)
    .leftJoin(registrations, eq(registrations.applicationId, id))
    .where(inArray(id, listed(tasks.map(({ applicationId }) => applicationId))));
}

/**
 * Sends a logout token (OpenID Connect Back-Channel Logout 1.0 §2.5). A failure is thrown while
 * tries remain, so that the outbox tries again.
 */
async function sendLogoutToken(
  services: Services,
  application: Recipient,
  { subject, sid, failures, createdAt }: Task,
): Promise<void> {
  const client = oidcClientIn(application.configuration.returnRules);
  const url = client?.backchannelLogoutUri;
  if (!url) return;

  const claims = {
    aud: application.documentUrl ?? application.anchor,
    sub: subject,
    sid: sid ?? "",
    jti: randomId(),
    events: { [LOGOUT_EVENT]: {} },
  };
  const sign = await platformSigner(services, client.signingAlgorithm);
  const body = new URLSearchParams({
    logout_token: await sign("logout+jwt", claims, BACK_CHANNEL.tokenTtlSeconds),
  });
  try {
    const headers = {
      "Content-Type": "application/x-www-form-urlencoded",
      "User-Agent": "Postern",
    };
    const bounds = { ...OUTBOUND, allowsLoopback: services.settings.isLocal };
    await guardedFetch(services.transport, { url, method: "POST", headers, body }, bounds);
    services.audit.record("logout.back_channel.delivered", { application });
  } catch (error) {
    if (!(error instanceof OutboundFault)) throw error;
    const isOld = now() - (createdAt ?? now()) > BACK_CHANNEL.triedFor;
    const isFinal = isOld || failures + 1 >= BACK_CHANNEL.tries;
    services.audit.record("logout.back_channel.failed", {
      application,
      details: { cause: error.message, isFinal },
    });
    if (!isFinal) throw error;
  }
}
