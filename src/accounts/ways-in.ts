import { and, eq, exists, ne, or, type SQL } from "drizzle-orm";
import { isConstraintFailure } from "../db/database.ts";
import { accounts, emails, passkeys } from "../db/schema.ts";
import { type Reason, Refusal } from "../errors.ts";
import type { Delivery } from "../outbox/outbox.ts";
import { relyingPartyId } from "../passkeys/relying-party.ts";
import type { Services } from "../services.ts";
import { type AccountChange, changeAccount } from "./change-account.ts";

/** Each kind of way into an account: the column that names one, and the refusal if there is none. */
const WAYS_IN = {
  address: { table: emails, key: emails.address, missing: "AddressNotFound" },
  passkey: { table: passkeys, key: passkeys.id, missing: "PasskeyNotFound" },
} as const satisfies Record<string, { missing: Reason; [column: string]: unknown }>;

export interface WayIn {
  readonly accountId: string;
  readonly kind: keyof typeof WAYS_IN;
  readonly key: string;
}

/** Whether the person could still sign in without this one. */
function hasAnotherWayIn(
  { db, settings }: Services,
  { accountId, kind, key }: WayIn,
): SQL | undefined {
  const usable = [WAYS_IN.address, ...(relyingPartyId(settings) ? [WAYS_IN.passkey] : [])];
  return or(
    ...usable.map((way) => {
      const isOther = way === WAYS_IN[kind] ? ne(way.key, key) : undefined;
      const others = and(eq(way.table.accountId, accountId), isOther);
      return exists(db.select({ key: way.key }).from(way.table).where(others));
    }),
  );
}

/** Lets a page refuse before it asks. The removal itself checks again. */
export async function ensureAnotherWayIn(services: Services, way: WayIn): Promise<void> {
  const isLeftOne = and(eq(accounts.id, way.accountId), hasAnotherWayIn(services, way));
  if ((await services.db.$count(accounts, isLeftOne)) === 0) throw new Refusal("LastSignInMethod");
}

/** Checks and removes in one batch, so that two removals at once cannot take the last two. */
export async function removeWayIn(
  services: Services,
  way: WayIn,
  { writes = [], ...change }: Omit<AccountChange, "condition">,
): Promise<Delivery> {
  const { db } = services;
  const { table, key, missing } = WAYS_IN[way.kind];
  const isIt = and(eq(key, way.key), eq(table.accountId, way.accountId));
  return changeAccount(services, way.accountId, {
    ...change,
    condition: and(
      exists(db.select({ key }).from(table).where(isIt)),
      hasAnotherWayIn(services, way),
    ),
    writes: [db.delete(table).where(isIt), ...writes],
  }).catch(async (error: unknown) => {
    if (!isConstraintFailure(error)) throw error;
    throw new Refusal((await db.$count(table, isIt)) === 0 ? missing : "LastSignInMethod");
  });
}
