import { and, eq, inArray, lt, ne, type SQL, sql } from "drizzle-orm";
import * as z from "zod";
import { now, SECOND, toTimestamp } from "../../lib/clock.ts";
import { randomId } from "../../lib/ids.ts";
import { type Database, nextVersionOf, onlyIf } from "../../platform/db/database.ts";
import { applications, webhookDeliveries, webhooks } from "../../platform/db/schema.ts";
import { startJob } from "../../platform/outbox/enqueue.ts";
import { inSlices } from "../../platform/outbox/handler.ts";
import { deliverInBackground } from "../../platform/outbox/outbox.ts";
import { ensureReachable } from "../../platform/reachable-url.ts";
import type { Services } from "../../platform/services.ts";
import { Refusal } from "../../rules/errors.ts";
import { OUTBOX, WEBHOOKS } from "../../rules/limits.ts";
import type { Author } from "../../rules/roles.ts";
import type { Subscription } from "../../rules/webhooks.ts";
import type { ApplicationRow } from "../applications/documents.ts";
import { replaceCached } from "../applications/find-application.ts";
import { writeTo } from "../applications/target.ts";
import {
  type Endpoint,
  getEndpoint,
  isEndpoint,
  laneFor,
  listEndpoints,
  needsOperator,
} from "./endpoints.ts";
import { newWebhookSecret, webhookSecretContext } from "./signature.ts";

interface EndpointChange {
  readonly name: string;
  readonly url: string;
  readonly events: readonly Subscription[];
  readonly enabled?: boolean | undefined;
  /** As in the document that the change was copied from, if it was. */
  readonly disabledReason?: string | null | undefined;
  readonly author: Author;
  /** Set to refuse a name that is taken. */
  readonly isNew?: boolean;
}

/**
 * Creates or replaces an endpoint. The secret is returned if the save made one: at creation, and when
 * an operator takes over an endpoint that a member set.
 */
export async function putEndpoint(
  services: Services,
  application: ApplicationRow,
  change: EndpointChange,
) {
  const { db, sealer, settings } = services;
  const { name, url, author } = change;
  ensureReachable(settings, "url", url);
  const all = await listEndpoints(db, application);
  const existing = all.find((endpoint) => endpoint.name === name);
  if (existing && change.isNew) throw new Refusal("AnchorTaken");
  if (!existing && all.length >= WEBHOOKS.perApplication)
    throw new Refusal("TooManyWebhooks", { detail: `at most ${WEBHOOKS.perApplication}` });

  const secret = newWebhookSecret();
  const key = { applicationId: application.id, name };
  const fresh = {
    sealedSecret: await sealer.seal(webhookSecretContext(key), secret),
    sealedPreviousSecret: null,
    previousSecretExpiresAt: null,
    setByMemberOf: author === "member" ? application.organization : null,
  };
  const row = {
    ...key,
    ...fresh,
    id: randomId(),
    url,
    events: [...new Set(change.events)],
    disabledReason: change.enabled === false ? ("manual" as const) : null,
    createdAt: now(),
  };
  const isSame = and(eq(webhooks.url, url), sql`${webhooks.disabledReason} is null`);
  const changes = {
    url,
    events: row.events,
    disabledReason: row.disabledReason && sql`coalesce(${webhooks.disabledReason}, 'manual')`,
    failingSince: sql`iif(${isSame}, ${webhooks.failingSince}, null)`,
    ...(author === "member" && {
      setByMemberOf: sql`iif(${eq(webhooks.url, url)}, ${webhooks.setByMemberOf}, ${application.organization})`,
    }),
    ...(existing && takesOver(application, existing, change) && fresh),
  };
  const others = and(eq(webhooks.applicationId, application.id), ne(webhooks.name, name));
  const hasRoom = lt(db.$count(webhooks, others), WEBHOOKS.perApplication);
  const lane = laneFor(application, row);
  const noting = {
    kind: "webhookViews",
    lane,
    payload: { applicationId: application.id },
  } as const;
  const [[endpoint]] = await writeTo(db, application, (_, isTarget) =>
    db.batch([
      db
        .insert(webhooks)
        .values({ ...row, createdAt: onlyIf(and(hasRoom, isThere(db, isTarget)), row.createdAt) })
        .onConflictDoUpdate({ target: [webhooks.applicationId, webhooks.name], set: changes })
        .returning(),
      ...(existing ? [] : [revise(db, application), ...startJob(db, noting)]),
    ]),
  );
  if (!endpoint) throw new Refusal("ConcurrentChange");
  services.audit.record("webhook.saved", { application, details: { name } });
  if (!existing) {
    await replaceCached(services, application.anchor);
    deliverInBackground(services, { lane });
  }
  const isSecretNew = endpoint.sealedSecret === row.sealedSecret;
  return { endpoint, created: endpoint.id === row.id, secret: isSecretNew ? secret : undefined };
}

/**
 * An operator's document may be an old copy with a member's URL in it, so putting it back takes
 * nothing over. Another URL does, and so does an express `enabled`, but not in a copy that was read
 * while the endpoint was still enabled.
 */
function takesOver(application: ApplicationRow, existing: Endpoint, change: EndpointChange) {
  const isMeant = change.url !== existing.url || change.enabled === true;
  const isOldCopy = change.disabledReason === null;
  return isMeant && !isOldCopy && needsOperator(application, existing);
}

/** Makes a new secret. Until the overlap ends, each delivery is signed with the current one too. */
export async function rotateWebhookSecret(
  services: Services,
  application: ApplicationRow,
  { name, overlapSeconds, author }: { name: string; overlapSeconds: number; author: Author },
) {
  const { db, sealer } = services;
  const secret = newWebhookSecret();
  const context = webhookSecretContext({ applicationId: application.id, name });
  const sealed = await sealer.seal(context, secret);
  const expiresAt = now() + overlapSeconds * SECOND;
  const [endpoint] = await writeTo(db, application, (_, isTarget) =>
    db
      .update(webhooks)
      .set({
        sealedSecret: onlyIf(isThere(db, isTarget), sealed),
        sealedPreviousSecret: overlapSeconds > 0 ? sql`${webhooks.sealedSecret}` : null,
        previousSecretExpiresAt: expiresAt,
        ...(author === "member" && {
          setByMemberOf: sql`coalesce(${webhooks.setByMemberOf}, ${application.organization})`,
        }),
      })
      .where(isEndpoint(application, name))
      .returning({ id: webhooks.id }),
  );
  if (!endpoint) throw new Refusal("WebhookNotFound");
  const details = { name, overlapSeconds };
  services.audit.record("webhook.secret_rotated", { application, details });
  return { secret, previousSecretExpiresAt: toTimestamp(expiresAt) };
}

/** Deletes an endpoint by one small write. A job clears its log away, and nothing waiting is sent. */
export async function deleteEndpoint(
  services: Services,
  application: ApplicationRow,
  name: string,
): Promise<void> {
  const { db } = services;
  const endpoint = await getEndpoint(db, application, name);
  const lane = laneFor(application, endpoint);
  await writeTo(db, application, (_, isTarget) =>
    db.batch([
      revise(db, application, isTarget),
      db.delete(webhooks).where(eq(webhooks.id, endpoint.id)),
      ...startJob(db, { kind: "webhookDeletion", lane, payload: { webhookId: endpoint.id } }),
    ]),
  );
  services.audit.record("webhook.deleted", { application, details: { name } });
  await replaceCached(services, application.anchor);
  deliverInBackground(services, { lane });
}

/** The job that deletes a deleted endpoint's log. */
export const clearAwayDeliveries = inSlices(
  z.object({ webhookId: z.string() }),
  async ({ db }, job) => {
    const left = () =>
      db
        .select({ id: webhookDeliveries.id })
        .from(webhookDeliveries)
        .where(eq(webhookDeliveries.webhookId, job.webhookId));
    const beyond = await left().limit(1).offset(OUTBOX.slice);
    const isInSlice = inArray(webhookDeliveries.id, left().limit(OUTBOX.slice));
    return {
      writes: [db.delete(webhookDeliveries).where(isInSlice)],
      next: beyond.length > 0 ? job : undefined,
    };
  },
);

function isThere(db: Database, isTarget: SQL | undefined): SQL {
  return sql`exists ${db.select({ id: applications.id }).from(applications).where(isTarget)}`;
}

/** A cached application says whether it has webhooks, and only a new revision replaces it. */
function revise(db: Database, { id }: ApplicationRow, isTarget?: SQL) {
  return db
    .update(applications)
    .set({ revision: onlyIf(isTarget, nextVersionOf(applications.revision)) })
    .where(eq(applications.id, id));
}
