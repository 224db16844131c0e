import { and, eq, sql } from "drizzle-orm";
import { laneOfConnector, writesToEndMapping } from "../directory/federation/connector-groups.ts";
import {
  type Connector,
  connectorSecretContext,
  findConnector,
} from "../directory/federation/connectors.ts";
import { getOrganization } from "../directory/organizations/organizations.ts";
import { describeSave } from "../lib/changed-fields.ts";
import { now } from "../lib/clock.ts";
import { randomId } from "../lib/ids.ts";
import { recordOf } from "../lib/records.ts";
import { connectors } from "../platform/db/schema.ts";
import { type Delivery, deliverFor } from "../platform/outbox/outbox.ts";
import { ensureReachable } from "../platform/reachable-url.ts";
import type { Services } from "../platform/services.ts";
import { Refusal } from "../rules/errors.ts";
import { DEFAULT_ORGANIZATION } from "../rules/fields.ts";
import { ensureVisible } from "../rules/names.ts";

interface ConnectorChange
  extends Pick<
    Connector,
    "anchor" | "name" | "issuer" | "clientId" | "tokenEndpointAuthMethod" | "trustEmail"
  > {
  readonly organization?: string | undefined;
  readonly clientSecret?: string | undefined;
  readonly groupsClaim?: string | undefined;
  readonly groupPatterns?: string[] | undefined;
}

/** The fields that a replace can change, beside the secret. */
const SETTINGS = [
  "name",
  "clientId",
  "tokenEndpointAuthMethod",
  "trustEmail",
  "groupsClaim",
  "groupPatterns",
] as const;

export async function putConnector(services: Services, change: ConnectorChange) {
  const existing = await findConnector(services.db, "anchor", change.anchor);
  if (existing) return { created: false, ...(await replaceConnector(services, existing, change)) };
  return { created: true, connector: await createConnector(services, change), pending: false };
}

export async function createConnector(
  services: Services,
  change: ConnectorChange,
): Promise<Connector> {
  const { db, sealer } = services;
  const { anchor, name, issuer, clientId, clientSecret, tokenEndpointAuthMethod } = change;
  if (clientSecret === undefined)
    throw new Refusal("InvalidBody", { detail: "clientSecret: is required for a new connector" });
  ensureVisible("name", name);
  ensureReachable(services.settings, "issuer", issuer);
  const owner = await getOrganization(db, change.organization ?? DEFAULT_ORGANIZATION);
  const id = randomId();
  const [created] = await db
    .insert(connectors)
    .values({
      id,
      anchor,
      organization: owner.anchor,
      name,
      issuer,
      clientId,
      sealedClientSecret: await sealer.seal(connectorSecretContext(id), clientSecret),
      tokenEndpointAuthMethod,
      trustEmail: change.trustEmail,
      ...mappingOf(change),
      createdAt: now(),
    })
    .onConflictDoNothing()
    .returning();
  if (!created) throw new Refusal("AnchorTaken");
  recordSaving(services, created);
  return created;
}

/**
 * Replaces a connector. The issuer cannot change, so a secret that is kept cannot be sent anywhere
 * new. With `ifUnchanged`, the write is refused if another has come since `existing` was read.
 */
export async function replaceConnector(
  services: Services,
  existing: Connector,
  change: ConnectorChange,
  { ifUnchanged = false } = {},
): Promise<Delivery & { connector: Connector }> {
  const { db, sealer } = services;
  const { name, clientId, clientSecret, tokenEndpointAuthMethod, trustEmail } = change;
  const { organization = existing.organization, issuer } = change;
  if (organization !== existing.organization || issuer !== existing.issuer)
    throw new Refusal("ConnectorFixed");
  ensureVisible("name", name, [existing.name]);
  const isAsRead = and(
    ...SETTINGS.map(
      (field) => sql`${connectors[field]} is ${sql.param(existing[field], connectors[field])}`,
    ),
  );
  const sealedClientSecret =
    clientSecret && (await sealer.seal(connectorSecretContext(existing.id), clientSecret));
  const replacement = db
    .update(connectors)
    .set({
      name,
      clientId,
      tokenEndpointAuthMethod,
      trustEmail,
      sealedClientSecret,
      ...mappingOf(change),
    })
    .where(and(eq(connectors.id, existing.id), ifUnchanged ? isAsRead : undefined))
    .returning();
  const [[replaced]] = await db.batch([replacement, ...writesToEndMapping(db, existing)]);
  if (!replaced) throw new Refusal(ifUnchanged ? "StaleChange" : "ConnectorNotFound");
  recordSaving(services, replaced, { earlier: existing, hasNewSecret: clientSecret !== undefined });
  return {
    connector: replaced,
    ...(await deliverFor(services, { lane: laneOfConnector(replaced) })),
  };
}

function mappingOf({ groupsClaim, groupPatterns }: ConnectorChange) {
  return { groupsClaim: groupsClaim ?? null, groupPatterns: groupPatterns ?? null };
}

function recordSaving(
  { audit }: Services,
  saved: Connector,
  { earlier, hasNewSecret }: { earlier?: Connector; hasNewSecret: boolean } = {
    hasNewSecret: true,
  },
) {
  const { anchor, organization, trustEmail } = saved;
  const settingsOf = (connector: Connector) =>
    recordOf(SETTINGS, (field) => [field, connector[field] ?? undefined]);
  const changes = describeSave(earlier && settingsOf(earlier), {
    ...settingsOf(saved),
    ...(hasNewSecret && { clientSecret: true }),
  });
  audit.record("connector.saved", {
    organization,
    details: { connector: anchor, hasNewSecret, trustEmail, ...changes },
  });
}
