import { and, eq, inArray } from "drizzle-orm";
import { type Database, listed } from "../../platform/db/database.ts";
import { connectors, groups } from "../../platform/db/schema.ts";
import type { Configuration } from "../../rules/configuration.ts";
import { Refusal } from "../../rules/errors.ts";
import { foldGroupName } from "../../rules/groups.ts";

/**
 * Refuses a document that newly names a group which its organization does not have. A stored name is
 * never refused, and neither is a connector's group, which exists only once someone has signed in.
 */
export async function ensureKnownGroups(
  db: Database,
  organization: string,
  field: string,
  names: readonly string[],
  storedNames: readonly string[] = [],
): Promise<void> {
  const stored = new Set(storedNames.map(foldGroupName));
  const added = names.filter((name) => !stored.has(foldGroupName(name)));
  if (added.length === 0) return;
  const isWanted = inArray(groups.foldedName, listed(added.map(foldGroupName)));
  const [found, owners] = await db.batch([
    db
      .select({ foldedName: groups.foldedName })
      .from(groups)
      .where(and(eq(groups.organization, organization), isWanted)),
    selectConnectorsOver(db, organization, added),
  ]);
  const known = new Set(found.map(({ foldedName }) => foldedName));
  const anchors = new Set(owners.map(({ anchor }) => anchor));
  const unknown = added.find(
    (name) => !known.has(foldGroupName(name)) && !anchors.has(prefixOf(name)),
  );
  if (unknown !== undefined)
    throw new Refusal("UnknownGroup", {
      detail: `${field}: ${organization} has no group ${unknown}`,
    });
}

/** The names in an application's `GROUP` rules. */
export function groupsInRules({ realizeRules }: Pick<Configuration, "realizeRules">): string[] {
  return realizeRules.flatMap((rule) =>
    rule.constraintType === "GROUP" ? rule.payload.allowedGroups : [],
  );
}

/** The organization's connector whose groups are named as this one is, `CONNECTOR/NAME`, if any. */
export async function findConnectorOver(db: Database, organization: string, name: string) {
  const [found] = prefixOf(name) ? await selectConnectorsOver(db, organization, [name]) : [];
  return found;
}

function selectConnectorsOver(db: Database, organization: string, names: readonly string[]) {
  const isPrefix = inArray(connectors.anchor, listed([...new Set(names.map(prefixOf))]));
  return db
    .select({ anchor: connectors.anchor })
    .from(connectors)
    .where(and(eq(connectors.organization, organization), isPrefix));
}

/** What precedes a name's first slash, which is empty if it has none. */
function prefixOf(name: string): string {
  return foldGroupName(name.slice(0, Math.max(name.indexOf("/"), 0)));
}
