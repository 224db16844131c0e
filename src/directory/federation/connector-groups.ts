import { and, eq, exists, inArray, isNull } from "drizzle-orm";
import { type Database, listed } from "../../platform/db/database.ts";
import { connectors, groups } from "../../platform/db/schema.ts";
import { laneOf } from "../../platform/outbox/lanes.ts";
import { foldGroupName } from "../../rules/groups.ts";
import { MAX_GROUPS_PER_CONNECTOR } from "../../rules/limits.ts";
import { deletionOf } from "../groups/delete-group.ts";
import type { Connector } from "./connectors.ts";

// The groups that a connector's provider has made.

/** The lane of a connector's jobs. */
export function laneOfConnector({ organization, id }: Connector): string {
  return laneOf(organization, id);
}

/** Sorts the names that a provider gave by whether the connector has, or can make, such a group. */
export async function sortGroupNames(db: Database, connector: Connector, names: readonly string[]) {
  const { id, organization } = connector;
  const isNamed = inArray(groups.foldedName, listed(names.map(foldGroupName)));
  const [existing, count] = await Promise.all([
    db
      .select({ foldedName: groups.foldedName, connectorId: groups.connectorId })
      .from(groups)
      .where(and(eq(groups.organization, organization), isNamed)),
    db.$count(groups, eq(groups.connectorId, id)),
  ]);
  const owners = new Map(existing.map(({ foldedName, connectorId }) => [foldedName, connectorId]));
  const {
    own = [],
    missing = [],
    foreign = [],
  } = Object.groupBy(names, (name) => {
    const owner = owners.get(foldGroupName(name));
    if (owner === undefined) return "missing";
    return owner === id ? "own" : "foreign";
  });
  const room = Math.max(0, MAX_GROUPS_PER_CONNECTOR - count);
  return { usable: [...own, ...missing.slice(0, room)], foreign, excess: missing.slice(room) };
}

/**
 * The writes that delete a connector's groups if its mapping is off by now, and start the job that
 * tells their members' ledgers. They follow the connector's change in its batch.
 */
export function writesToEndMapping(db: Database, connector: Connector) {
  const isOff = and(eq(connectors.id, connector.id), isNull(connectors.groupsClaim));
  const isEnding = and(
    eq(groups.connectorId, connector.id),
    exists(db.select().from(connectors).where(isOff)),
  );
  return deletionOf(db, isEnding, laneOfConnector(connector));
}
