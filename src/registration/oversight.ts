import { and, eq, gt, lt, sql } from "drizzle-orm";
import { replaceCached } from "../applications/find-application.ts";
import { type Database, nextVersionOf } from "../db/database.ts";
import { type PageRequest, toPage } from "../db/page.ts";
import { applications, registrations } from "../db/schema.ts";
import { Refusal } from "../errors.ts";
import { now } from "../lib/clock.ts";
import { REGISTRATION } from "../limits.ts";
import { BEFORE_ALL_ANCHORS } from "../rules/fields.ts";
import { oidcClientIn } from "../rules/return.ts";
import type { Services } from "../services.ts";
import { findRegistered } from "./store.ts";

// What an operator can see of, and do to, the clients that registered themselves.

export async function listRegistered(db: Database, page: PageRequest) {
  const { anchor, configuration, createdAt } = applications;
  const { source, documentUrl, usedAt, removeAt } = registrations;
  const rows = await db
    .select({ anchor, configuration, createdAt, source, documentUrl, usedAt, removeAt })
    .from(applications)
    .crossJoin(registrations)
    .where(
      and(
        gt(anchor, page.cursor ?? ""),
        lt(anchor, BEFORE_ALL_ANCHORS),
        eq(registrations.applicationId, applications.id),
      ),
    )
    .orderBy(anchor)
    .limit(page.limit + 1);
  return toPage(rows, page, {
    cursor: (row) => row.anchor,
    item: ({ configuration: { name, enabled, returnRules }, documentUrl: url, ...row }) => ({
      ...row,
      name,
      enabled,
      clientId: url ?? row.anchor,
      redirectUris: oidcClientIn(returnRules)?.redirectUris ?? [],
    }),
  });
}

export async function getRegistered(services: Services, anchor: string) {
  const client = await findRegistered(services, anchor);
  if (!client) throw new Refusal("ApplicationNotFound");
  return client;
}

export async function switchRegistered(services: Services, anchor: string, enabled: boolean) {
  const { db, audit } = services;
  const application = await getRegistered(services, anchor);
  await db.batch([
    db
      .update(applications)
      .set({
        configuration: sql`json_set(${applications.configuration}, '$.enabled', json(${String(enabled)}))`,
        revision: nextVersionOf(applications.revision),
      })
      .where(eq(applications.id, application.id)),
    db
      .update(registrations)
      .set({ removeAt: enabled ? now() + REGISTRATION.idleFor : null })
      .where(eq(registrations.applicationId, application.id)),
  ]);
  audit.record("dcr.client.switched", { application, details: { enabled } });
  await replaceCached(services, anchor);
}
