import { and, eq, inArray, ne, or, type SQL, sql } from "drizzle-orm";
import * as z from "zod";
import { type Database, listed, unindexed } from "../../platform/db/database.ts";
import { type PageRequest, toPage } from "../../platform/db/page.ts";
import { applications, blocks, grants, ledgers, subjects } from "../../platform/db/schema.ts";
import { CLAIM_TABLE, CLAIMS, type Claim } from "../../rules/claims.ts";
import { parseStoredConfiguration } from "../../rules/configuration.ts";
import { Refusal } from "../../rules/errors.ts";
import { BEFORE_ALL_ANCHORS, TEMPLATE_ANCHOR } from "../../rules/fields.ts";
import { LAYER_NAMES } from "../../rules/layers.ts";
import { PAGE_SIZE } from "../../rules/limits.ts";
import { sectorKey } from "./sector-key.ts";

// A connection is an application that knows a person, because it has a live grant or a ledger.

const NO_RULES = JSON.stringify(Object.fromEntries(LAYER_NAMES.map((layer) => [layer, []])));

/** A self-registered client takes its claim policy and its groups from the registration template. */
const inherited = sql`coalesce((select json_object('claims', template.configuration -> 'claims',
  'groups', template.configuration -> 'groups', 'attributeClaims', template.configuration -> 'attributeClaims') from applications template
  where template.anchor = ${TEMPLATE_ANCHOR} and "applications"."anchor" < ${BEFORE_ALL_ANCHORS}), '{}')`;

/** An application's configuration without its rules, which can run to a megabyte. */
export const outline =
  sql`json_patch(json_patch(${applications.configuration}, ${NO_RULES}), ${inherited})`.mapWith(
    parseStoredConfiguration,
  );

/** A self-registered client returns by the registration template's rules. */
const returnRules = sql`json_each(coalesce((select template.configuration -> 'returnRules' from applications template
  where template.anchor = ${TEMPLATE_ANCHOR} and "applications"."anchor" < ${BEFORE_ALL_ANCHORS}),
  "applications"."configuration" -> 'returnRules'))`;

/** The scopes that the application may ask for, or null if it has a way of returning that needs none. */
const allowedScopes: SQL<string[] | null> =
  sql`(select iif(count(*) = 1, max(value -> '$.payload.allowedScopes'), null) from ${returnRules})`.mapWith(
    (text: string) => z.array(z.string()).parse(JSON.parse(text)),
  );

const unindexedAnchor = unindexed(applications.anchor);

export type Connection = Awaited<ReturnType<typeof selectConnections>>[number];

export function selectConnections(db: Database, accountId: string, where?: SQL) {
  const isLive = or(ne(grants.decisions, {}), ne(grants.permissions, {}));
  const known = db
    .select({ id: grants.applicationId })
    .from(grants)
    .where(and(eq(grants.accountId, accountId), isLive))
    .union(
      db
        .select({ id: ledgers.applicationId })
        .from(ledgers)
        .where(eq(ledgers.accountId, accountId)),
    );
  return db
    .select({
      id: applications.id,
      anchor: applications.anchor,
      organization: applications.organization,
      sectorKey,
      outline,
      allowedScopes,
      subject: subjects.subject,
      decisions: grants.decisions,
      permissions: grants.permissions,
      withdrawnAt: grants.withdrawnAt,
      blockedAt: blocks.blockedAt,
    })
    .from(applications)
    .leftJoin(subjects, and(eq(subjects.accountId, accountId), eq(subjects.sectorKey, sectorKey)))
    .leftJoin(
      grants,
      and(eq(grants.accountId, accountId), eq(grants.applicationId, applications.id)),
    )
    .leftJoin(
      blocks,
      and(eq(blocks.accountId, accountId), eq(blocks.applicationId, applications.id)),
    )
    .where(and(inArray(applications.id, known), where))
    .orderBy(unindexedAnchor);
}

export async function listConnections(db: Database, accountId: string, page: PageRequest) {
  const isAfter = sql`${unindexedAnchor} > ${page.cursor ?? ""}`;
  const rows = await selectConnections(db, accountId, isAfter).limit(page.limit + 1);
  return toPage(rows, page, { cursor: ({ anchor }) => anchor, item: (row) => row });
}

/**
 * An application that does not know the person is reported as not found, which hides that it
 * exists.
 */
export async function getConnection(
  db: Database,
  accountId: string,
  anchor: string,
): Promise<Connection> {
  const [connection] = await selectConnections(db, accountId, eq(applications.anchor, anchor));
  if (!connection) throw new Refusal("ApplicationNotFound");
  return connection;
}

export async function findConnections(db: Database, accountId: string, anchors: readonly string[]) {
  if (anchors.length === 0) return [];
  return selectConnections(db, accountId, inArray(unindexedAnchor, listed(anchors)));
}

export function listConnectionsInSector(db: Database, accountId: string, key: string) {
  return selectConnections(db, accountId, eq(sectorKey, key)).limit(PAGE_SIZE.max);
}

/** The claims that the application's policy names, less those whose scope it may not ask for. */
export function obtainableClaims({ outline, allowedScopes }: Connection): Claim[] {
  return CLAIMS.filter(
    (claim) =>
      outline.claims[claim] !== "OFF" &&
      (allowedScopes?.includes(CLAIM_TABLE[claim].scope) ?? true),
  );
}

/** Whether the person has allowed the claim's scope, where the application needs one. */
export function hasScopeFor({ allowedScopes, permissions }: Connection, claim: Claim): boolean {
  return allowedScopes === null || permissions?.[CLAIM_TABLE[claim].scope] === true;
}
