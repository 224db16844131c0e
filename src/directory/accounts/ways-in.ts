import { and, eq, exists, inArray, ne, not, notInArray, or, type SQL, sql } from "drizzle-orm";
import {
  type Database,
  isConstraintFailure,
  listed,
  type Statement,
} from "../../platform/db/database.ts";
import {
  accounts,
  browserSessions,
  emails,
  identities,
  passkeys,
} from "../../platform/db/schema.ts";
import type { Delivery } from "../../platform/outbox/outbox.ts";
import { missingSettings } from "../../platform/provider-settings.ts";
import { relyingPartyId } from "../../platform/relying-party.ts";
import type { Services } from "../../platform/services.ts";
import { type Reason, Refusal } from "../../rules/errors.ts";
import { PROVIDERS, type UpstreamIdentity } from "../../rules/providers.ts";
import type { Authentication } from "../../rules/sign-in.ts";
import { type AccountChange, changeAccount } from "./change-account.ts";
import { endBrowserSessionsOf } from "./end-browser-sessions.ts";
import { isOfLiveProvider } from "./forget-provider.ts";

/** Each kind of way into an account: the column that names one, and the refusal if there is none. */
const WAYS_IN = {
  address: { table: emails, key: emails.address, missing: "AddressNotFound" },
  passkey: { table: passkeys, key: passkeys.id, missing: "PasskeyNotFound" },
  identity: { table: identities, key: identities.id, missing: "IdentityNotFound" },
} as const satisfies Record<string, { missing: Reason; [column: string]: unknown }>;

export interface WayIn {
  readonly accountId: string;
  readonly kind: keyof typeof WAYS_IN;
  readonly key: string;
}

/** A condition for a write: the account still has the address or the passkey that someone has shown. */
export function stillHas(db: Database, { accountId, kind, key }: WayIn): SQL {
  const { table, key: column } = WAYS_IN[kind];
  const isIt = and(eq(column, key), eq(table.accountId, accountId));
  return exists(db.select({ column }).from(table).where(isIt));
}

/** A condition for a write: the identity is still linked to the account. */
export function isStillLinked(
  db: Database,
  accountId: string,
  { provider, subject }: UpstreamIdentity,
): SQL {
  const isIt = and(
    eq(identities.provider, provider),
    eq(identities.subject, subject),
    eq(identities.accountId, accountId),
  );
  return exists(db.select().from(identities).where(isIt));
}

/**
 * Whether the account has a way in that works on this deployment, not counting the excluded ones.
 */
export function hasWayIn(
  { db, settings }: Services,
  accountId: string,
  except: Partial<Record<WayIn["kind"], SQL>>,
): SQL | undefined {
  const unusable = PROVIDERS.map(({ id }) => id).filter(
    (id) => missingSettings(settings, id).length > 0,
  );
  const some = (kind: WayIn["kind"], isUsable?: SQL) => {
    const { table, key } = WAYS_IN[kind];
    const isLeftOut = except[kind];
    return exists(
      db
        .select({ key })
        .from(table)
        .where(and(eq(table.accountId, accountId), isUsable, isLeftOut && not(isLeftOut))),
    );
  };
  return or(
    some("address"),
    relyingPartyId(settings) ? some("passkey") : undefined,
    some("identity", and(notInArray(identities.provider, listed(unusable)), isOfLiveProvider(db))),
  );
}

function hasAnotherWayIn(services: Services, { accountId, kind, key }: WayIn): SQL | undefined {
  return hasWayIn(services, accountId, { [kind]: eq(WAYS_IN[kind].key, key) });
}

/**
 * Refuses to remove the last way in, before a page asks for confirmation. The removal checks again.
 */
export async function ensureAnotherWayIn(services: Services, way: WayIn): Promise<void> {
  await ensureWayInWithout(services, way.accountId, { [way.kind]: [way.key] });
}

/** Refuses to remove several ways in, if none would be left. */
export async function ensureWayInWithout(
  services: Services,
  accountId: string,
  { address = [], passkey = [], identity = [] }: Partial<Record<WayIn["kind"], readonly string[]>>,
): Promise<void> {
  const except = {
    address: inArray(WAYS_IN.address.key, listed(address)),
    passkey: inArray(WAYS_IN.passkey.key, listed(passkey)),
    identity: inArray(WAYS_IN.identity.key, listed(identity)),
  };
  const isLeftOne = and(eq(accounts.id, accountId), hasWayIn(services, accountId, except));
  if ((await services.db.$count(accounts, isLeftOne)) === 0) throw new Refusal("LastSignInMethod");
}

interface Removal extends Omit<AccountChange, "condition"> {
  /**
   * Selects the browser sessions that the way in may have opened. They end too, since one may be a
   * thief's.
   */
  readonly madeWithIt: SQL;
  /** The browser session of the person who makes the removal, which stays signed in. */
  readonly spared: string | undefined;
  /** A condition on the way in's row, under which it may go even if the account has no other. */
  readonly mayBeLast?: SQL | undefined;
  /** The announcement, which is written first, so that it reaches an address that is removed. */
  readonly notice: Statement;
}

/** One field of the authentication in a row of `browser_sessions`. */
export function signedInWith(field: keyof Authentication): SQL {
  return sql`json_extract(${browserSessions.authentication}, ${`$.${field}`})`;
}

/**
 * Checks and removes in one batch, so that two concurrent removals cannot take the last two ways
 * in.
 */
export async function removeWayIn(
  services: Services,
  way: WayIn,
  { writes = [], madeWithIt, spared, mayBeLast, notice, ...change }: Removal,
): Promise<Delivery> {
  const { db } = services;
  const { table, key, missing } = WAYS_IN[way.kind];
  const isIt = and(eq(key, way.key), eq(table.accountId, way.accountId));
  const isExposed = and(ne(browserSessions.id, spared ?? ""), madeWithIt);
  return changeAccount(services, way.accountId, {
    ...change,
    condition: and(
      exists(db.select({ key }).from(table).where(isIt)),
      or(
        hasAnotherWayIn(services, way),
        mayBeLast && exists(db.select({ key }).from(table).where(and(isIt, mayBeLast))),
      ),
    ),
    writes: [
      notice,
      db.delete(table).where(isIt),
      ...endBrowserSessionsOf(db, way.accountId, isExposed),
      ...writes,
    ],
  }).catch(async (error: unknown) => {
    if (!isConstraintFailure(error)) throw error;
    throw new Refusal((await db.$count(table, isIt)) === 0 ? missing : "LastSignInMethod");
  });
}
