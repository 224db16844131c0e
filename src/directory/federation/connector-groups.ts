import { and, eq, exists, inArray, isNull, type SQL } from "drizzle-orm";
import { type Database, listed } from "../../platform/db/database.ts";
import { connectors, groups, outbox } from "../../platform/db/schema.ts";
import { taskColumns } from "../../platform/outbox/enqueue.ts";
import { laneOf } from "../../platform/outbox/lanes.ts";
import { foldGroupName } from "../../rules/groups.ts";
import { MAX_GROUPS_PER_CONNECTOR } from "../../rules/limits.ts";
import type { Connector } from "./connectors.ts";

// The groups that a connector's provider has made.

const KIND = "connectorGroups";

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
  const { id, organization } = connector;
  const lane = laneOfConnector(connector);
  const isOwn = eq(groups.connectorId, id);
  const isEnding = and(
    eq(connectors.id, id),
    isNull(connectors.groupsClaim),
    exists(db.select().from(groups).where(isOwn)),
  );
  const ifEnding = (which: SQL | undefined) =>
    and(which, exists(db.select().from(connectors).where(isEnding)));
  const job = taskColumns({ kind: KIND, lane, payload: { provider: id, organization, after: "" } });
  return [
    db.delete(outbox).where(ifEnding(and(eq(outbox.kind, KIND), eq(outbox.lane, lane)))),
    db.insert(outbox).select(db.select(job).from(connectors).where(isEnding)),
    db.delete(groups).where(ifEnding(isOwn)),
  ] as const;
}
