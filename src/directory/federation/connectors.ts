import { and, eq, gt, inArray } from "drizzle-orm";
import { type Database, listed } from "../../platform/db/database.ts";
import { type PageRequest, toPage } from "../../platform/db/page.ts";
import { connectors } from "../../platform/db/schema.ts";
import type { Deployment } from "../../platform/services.ts";
import { Refusal } from "../../rules/errors.ts";
import { callbackPathOf } from "../../rules/providers.ts";

export type Connector = typeof connectors.$inferSelect;

/** A sealed secret opens only in the row that it was sealed for. */
export function connectorSecretContext(id: string): string {
  return `connector secret ${id}`;
}

export async function findConnector(db: Database, key: "id" | "anchor", value: string) {
  const [found] = await db.select().from(connectors).where(eq(connectors[key], value));
  return found;
}

/** When an organization is given, another organization's connector is reported as not found. */
export async function getConnector(
  db: Database,
  anchor: string,
  organization?: string,
): Promise<Connector> {
  const found = await findConnector(db, "anchor", anchor);
  if (found && (organization ?? found.organization) === found.organization) return found;
  throw new Refusal("ConnectorNotFound");
}

/** The given anchors that name a connector of the organization. */
export async function ownConnectorsAmong(
  db: Database,
  organization: string,
  anchors: readonly string[],
): Promise<string[]> {
  if (anchors.length === 0) return [];
  const named = await db
    .select({ anchor: connectors.anchor, organization: connectors.organization })
    .from(connectors)
    .where(inArray(connectors.anchor, listed(anchors)));
  return named.filter((row) => row.organization === organization).map(({ anchor }) => anchor);
}

/** The names of these connectors, by anchor. */
export async function connectorNames(db: Database, anchors: readonly string[]) {
  const named = await db
    .select({ anchor: connectors.anchor, name: connectors.name })
    .from(connectors)
    .where(inArray(connectors.anchor, listed(anchors)));
  return new Map(named.map(({ anchor, name }) => [anchor, name]));
}

export async function listConnectors(
  deployment: Deployment,
  query: PageRequest & { organization?: string | undefined },
) {
  const { organization, cursor = "", limit } = query;
  const rows = await deployment.db
    .select()
    .from(connectors)
    .where(
      and(
        organization ? eq(connectors.organization, organization) : undefined,
        gt(connectors.anchor, cursor),
      ),
    )
    .orderBy(connectors.anchor)
    .limit(limit + 1);
  return toPage(rows, query, {
    cursor: ({ anchor }) => anchor,
    item: (row) => connectorDocument(deployment, row),
  });
}

/** The fields of a connector that may be shown. */
export function connectorDocument(deployment: Deployment, connector: Connector) {
  const { anchor, organization, name, issuer, clientId, tokenEndpointAuthMethod } = connector;
  const { groupsClaim, groupPatterns } = connector;
  return {
    anchor,
    organization,
    name,
    issuer,
    clientId,
    tokenEndpointAuthMethod,
    trustEmail: connector.trustEmail,
    ...(groupsClaim !== null && { groupsClaim }),
    ...(groupPatterns !== null && { groupPatterns }),
    callbackUrl: callbackUrlOf(deployment, connector),
  };
}

export function callbackUrlOf({ settings }: Deployment, connector: { anchor: string }): string {
  return settings.publicUrl + callbackPathOf(connector);
}
