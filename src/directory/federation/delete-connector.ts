import { eq } from "drizzle-orm";
import { isConstraintFailure } from "../../platform/db/database.ts";
import { connectors, domains, groups } from "../../platform/db/schema.ts";
import { startJob } from "../../platform/outbox/enqueue.ts";
import { type Delivery, deliverFor } from "../../platform/outbox/outbox.ts";
import type { Services } from "../../platform/services.ts";
import { Refusal } from "../../rules/errors.ts";
import { deletionOf } from "../groups/delete-group.ts";
import { isUnfinished } from "../groups/push-members.ts";
import { laneOfConnector } from "./connector-groups.ts";
import type { Connector } from "./connectors.ts";

/**
 * Deletes a connector and its groups by one small write. A job then deletes its identities, which
 * open nothing now. The deletion is pending only while ledgers may still hold those groups.
 */
export async function deleteConnector(services: Services, connector: Connector): Promise<Delivery> {
  const { db, audit } = services;
  const { id, anchor, organization } = connector;
  const users = db.select({ name: domains.name }).from(domains).where(eq(domains.connectorId, id));
  const lane = laneOfConnector(connector);
  // If a domain still uses the connector, its foreign key rolls this batch back.
  await db
    .batch([
      db.delete(connectors).where(eq(connectors.id, id)),
      ...deletionOf(db, eq(groups.connectorId, id), lane),
      ...startJob(db, { kind: "connectorDeletion", lane, payload: { provider: id } }),
    ])
    .catch(async (error: unknown) => {
      if (!isConstraintFailure(error)) throw error;
      const [user] = await users.limit(1);
      throw new Refusal("ConnectorInUse", { detail: user?.name });
    });
  audit.record("connector.deleted", { organization, details: { connector: anchor } });
  const { pending } = await deliverFor(services, { lane });
  return { pending: pending && (await isUnfinished(db, lane)) };
}
