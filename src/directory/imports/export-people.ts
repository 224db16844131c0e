import { and, eq, gt, inArray, ne } from "drizzle-orm";
import { type Database, listed, unindexed } from "../../platform/db/database.ts";
import { type Page, type PageRequest, toPage } from "../../platform/db/page.ts";
import {
  accessKeys,
  accounts,
  blocks,
  emails,
  factors,
  grants,
  identities,
  ledgers,
  passkeys,
  passwords,
  recoveryCodes,
  subjects,
  unverifiedEmails,
} from "../../platform/db/schema.ts";
import type { Services } from "../../platform/services.ts";
import type { ExportedPerson } from "../../rules/import-batch.ts";
import { selectMemberships } from "../accounts/read-groups.ts";
import { selectEmails } from "../accounts/read-standing.ts";
import { sectorKeyOf } from "../accounts/sector-key.ts";
import { type ApplicationRow, getApplicationRow } from "../applications/documents.ts";
import { isLive } from "../credentials/access-keys/access-keys.ts";
import { toExportedPerson } from "./exported-person.ts";

/** All that is stored of one account and that an export reads. */
export type StoredPerson = ReturnType<Awaited<ReturnType<typeof readPeople>>>;

/** One page of all the realm's people. It holds hashes and keys, so only operators may ask for it. */
export async function exportPeople(
  services: Services,
  anchor: string,
  page: PageRequest,
): Promise<Page<ExportedPerson>> {
  const { db } = services;
  const application = await getApplicationRow(db, anchor);
  const rows = await db
    .select()
    .from(accounts)
    .where(and(ne(accounts.status, "DELETED"), gt(accounts.id, page.cursor ?? "")))
    .orderBy(accounts.id)
    .limit(page.limit + 1);
  const { items, nextCursor } = toPage(rows, page, { cursor: ({ id }) => id, item: (row) => row });
  const ids = items.map(({ id }) => id);
  const personOf = await readPeople(db, application, ids);
  const people = await Promise.all(items.map((row) => toExportedPerson(services, personOf(row))));
  services.audit.record("people.exported", { application, details: { count: people.length } });
  return { items: people, nextCursor };
}

async function readPeople(db: Database, application: ApplicationRow, accountIds: string[]) {
  const ids = listed(accountIds);
  const isHere = (table: typeof grants | typeof blocks | typeof ledgers) =>
    and(inArray(table.accountId, ids), eq(unindexed(table.applicationId), application.id));
  const isInSector = eq(unindexed(subjects.sectorKey), sectorKeyOf(application));
  const rows = await db.batch([
    selectEmails(db, inArray(emails.accountId, ids)),
    db.select().from(unverifiedEmails).where(inArray(unverifiedEmails.accountId, ids)),
    db.select().from(passwords).where(inArray(passwords.accountId, ids)),
    db.select().from(identities).where(inArray(identities.accountId, ids)),
    db.select().from(factors).where(inArray(factors.accountId, ids)),
    db.select().from(passkeys).where(inArray(passkeys.accountId, ids)),
    db
      .selectDistinct({ accountId: recoveryCodes.accountId })
      .from(recoveryCodes)
      .where(inArray(recoveryCodes.accountId, ids)),
    db
      .selectDistinct({ accountId: accessKeys.accountId })
      .from(accessKeys)
      .where(and(inArray(accessKeys.accountId, ids), isLive())),
    db
      .select()
      .from(subjects)
      .where(and(inArray(subjects.accountId, ids), isInSector)),
    db.select().from(grants).where(isHere(grants)),
    db.select().from(blocks).where(isHere(blocks)),
    db.select().from(ledgers).where(isHere(ledgers)),
    selectMemberships(db, JSON.stringify(accountIds.map((id) => [id, application.id]))),
  ]);
  return (account: typeof accounts.$inferSelect) => {
    const own = <Row extends { accountId: string }>(all: readonly Row[]) =>
      all.filter(({ accountId }) => accountId === account.id);
    return {
      account,
      emails: own(rows[0]),
      unverified: own(rows[1]).at(0),
      password: own(rows[2]).at(0),
      identities: own(rows[3]),
      factors: own(rows[4]),
      passkeys: own(rows[5]),
      hasRecoveryCodes: own(rows[6]).length > 0,
      hasAccessKeys: own(rows[7]).length > 0,
      subject: own(rows[8]).at(0),
      grant: own(rows[9]).at(0),
      isBlocked: own(rows[10]).length > 0,
      isUser: own(rows[11]).length > 0,
      memberships: own(rows[12]),
    };
  };
}
