import { and, eq, gt, or, type SQL, sql } from "drizzle-orm";
import type { Database } from "../../platform/db/database.ts";
import { applications, HAS_GROUP_RULE } from "../../platform/db/schema.ts";
import { BEFORE_ALL_ANCHORS } from "../../rules/fields.ts";
import { foldGroupName, matchesGroupPatterns } from "../../rules/groups.ts";
import { PAGE_SIZE, RULE_LIMITS } from "../../rules/limits.ts";
import type { GroupKey } from "./groups.ts";

const { configuration } = applications;

/** Each name in a `GROUP` rule, or each pattern in `groups`, as one row. */
const ENTRY = sql<string>`json_each_entry.value`;

/** The first applications whose `GROUP` rules name the group, the enabled ones first. */
export async function findAdmittingApplications(db: Database, group: GroupKey) {
  const folded = foldGroupName(group.name);
  const names = sql`json_each(${configuration}, '$.realizeRules') json_each_rule
    cross join json_each(json_each_rule.value, '$.payload.allowedGroups') json_each_entry`;
  // SQLite folds only ASCII, so it can rule out no name that has another character.
  const mayMatch = or(eq(sql`lower(${ENTRY})`, folded), sql`${ENTRY} glob '*[^ -~]*'`);
  const rows = await selectEntries(db, group, names, and(eq(HAS_GROUP_RULE, 1), mayMatch));
  return distinct(rows.filter(({ entry }) => foldGroupName(entry) === folded));
}

/** The first applications whose `groups` match the group, the enabled ones first. */
export async function findToldApplications(db: Database, group: GroupKey) {
  const patterns = sql`json_each(${configuration}, '$.groups') json_each_entry`;
  const rows = await selectEntries(db, group, patterns);
  return distinct(rows.filter(({ entry }) => matchesGroupPatterns([entry], group.name)));
}

/** A condition on a row of `applications`: it is the organization's, and did not register itself. */
export function isApplicationOf({ organization }: GroupKey) {
  return and(
    eq(applications.organization, organization),
    gt(applications.anchor, BEFORE_ALL_ANCHORS),
  );
}

function selectEntries(db: Database, group: GroupKey, entries: SQL, which?: SQL) {
  return db
    .select({
      anchor: applications.anchor,
      name: sql<string>`${configuration} ->> 'name'`,
      enabled: sql`${configuration} ->> 'enabled'`.mapWith(Boolean),
      entry: ENTRY,
    })
    .from(applications)
    .crossJoin(entries)
    .where(and(isApplicationOf(group), which))
    .orderBy(applications.anchor)
    .limit(RULE_LIMITS.entries);
}

function distinct(rows: Awaited<ReturnType<typeof selectEntries>>) {
  return [...new Map(rows.map(({ entry, ...found }) => [found.anchor, found])).values()]
    .toSorted((left, right) => Number(right.enabled) - Number(left.enabled))
    .slice(0, PAGE_SIZE.default);
}
