import { and, eq, exists, ne, or, type SQL, sql } from "drizzle-orm";
import { isConstraintFailure } from "../db/database.ts";
import { accounts, browserSessions, emails, passkeys } from "../db/schema.ts";
import { type Reason, Refusal } from "../errors.ts";
import { type Delivery, deliverFor } from "../outbox/outbox.ts";
import { relyingPartyId } from "../passkeys/relying-party.ts";
import type { Authentication } from "../rules/sign-in.ts";
import type { Services } from "../services.ts";
import { tellBackChannels, writesToEnd } from "../sessions/sign-out.ts";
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

interface Removal extends Omit<AccountChange, "condition"> {
  /** The browser sessions that it may have opened. They end with it, since one may be a thief's. */
  readonly madeWithIt: SQL;
  /** That of whoever removes it. */
  readonly spared: string | undefined;
}

/** Of a row of `browser_sessions`: one field of how it signed in. */
export function signedInWith(field: keyof Authentication): SQL {
  return sql`json_extract(${browserSessions.authentication}, ${`$.${field}`})`;
}

/** Checks and removes in one batch, so that two removals at once cannot take the last two. */
export async function removeWayIn(
  services: Services,
  way: WayIn,
  { writes = [], madeWithIt, spared, ...change }: Removal,
): Promise<Delivery> {
  const { db } = services;
  const { table, key, missing } = WAYS_IN[way.kind];
  const isIt = and(eq(key, way.key), eq(table.accountId, way.accountId));
  const isExposed = and(
    eq(browserSessions.accountId, way.accountId),
    ne(browserSessions.id, spared ?? ""),
    madeWithIt,
  );
  const delivery = await changeAccount(services, way.accountId, {
    ...change,
    condition: and(
      exists(db.select({ key }).from(table).where(isIt)),
      hasAnotherWayIn(services, way),
    ),
    writes: [db.delete(table).where(isIt), ...writesToEnd(db, isExposed), ...writes],
  }).catch(async (error: unknown) => {
    if (!isConstraintFailure(error)) throw error;
    throw new Refusal((await db.$count(table, isIt)) === 0 ? missing : "LastSignInMethod");
  });
  const logouts = await deliverFor(services, { accountId: way.accountId }, ["logout"]);
  tellBackChannels(services, way.accountId);
  return { pending: delivery.pending || logouts.pending };
}
