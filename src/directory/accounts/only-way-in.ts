import { and, eq, ne } from "drizzle-orm";
import type { Database } from "../../platform/db/database.ts";
import {
  accessKeys,
  browserSessions,
  emails,
  identities,
  ledgers,
  passkeys,
  passwords,
} from "../../platform/db/schema.ts";

/**
 * Whether the account has no credential but this address, no browser is signed in to it, and no
 * application can have a session of it.
 */
export async function isOnlyWayIn(
  db: Database,
  accountId: string,
  address: string,
): Promise<boolean> {
  const counts = await Promise.all([
    db.$count(emails, and(eq(emails.accountId, accountId), ne(emails.address, address))),
    ...[identities, passkeys, passwords, accessKeys, browserSessions, ledgers].map((table) =>
      db.$count(table, eq(table.accountId, accountId)),
    ),
  ]);
  return counts.every((count) => count === 0);
}
