import { eq } from "drizzle-orm";
import { nextVersionOf } from "../db/database.ts";
import {
  applicationKeys,
  applications,
  grants,
  ledgers,
  retiredAnchors,
  subjects,
} from "../db/schema.ts";
import { deliverFor, enqueue } from "../outbox/outbox.ts";
import { forgetApplication } from "../resources/manage-resources.ts";
import type { Services } from "../services.ts";
import { getApplicationRow } from "./documents.ts";
import { replaceCached } from "./find-application.ts";

/** Deletes an application, and says whether some of its ledgers have yet to hear of it. */
export async function deleteApplication(services: Services, anchor: string) {
  const { db } = services;
  const application = await getApplicationRow(db, anchor);
  const { id } = application;
  const retirement = db
    .select({
      anchor: applications.anchor,
      organization: applications.organization,
      revision: nextVersionOf(applications.revision).as("revision"),
    })
    .from(applications)
    .where(eq(applications.id, id));

  await db.batch([
    db.insert(retiredAnchors).select(retirement),
    enqueue(db, "retirement", { applicationId: id }),
    db.delete(ledgers).where(eq(ledgers.applicationId, id)),
    db.delete(grants).where(eq(grants.applicationId, id)),
    db.delete(subjects).where(eq(subjects.sectorKey, id)),
    forgetApplication(db, anchor),
    db.delete(applicationKeys).where(eq(applicationKeys.applicationId, id)),
    db.delete(applications).where(eq(applications.id, id)),
  ]);
  services.audit.record("application.deleted", { application });
  await replaceCached(services, anchor);
  return deliverFor(services, { applicationId: id });
}
