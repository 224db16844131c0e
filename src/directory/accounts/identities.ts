import { and, eq, inArray, sql } from "drizzle-orm";
import { now } from "../../lib/clock.ts";
import { randomId } from "../../lib/ids.ts";
import { type Database, listed, retryWrite, type Statement } from "../../platform/db/database.ts";
import { insertRows } from "../../platform/db/insert-rows.ts";
import { accounts, connectors, erasedIdentities, identities } from "../../platform/db/schema.ts";
import { keyedHash } from "../../platform/keys/derivation-key.ts";
import type { Deployment } from "../../platform/services.ts";
import { DisplayName } from "../../rules/fields.ts";
import { PROVIDERS, type UpstreamIdentity } from "../../rules/providers.ts";
import { isNotErased } from "./accounts.ts";
import { writesToMapGroups } from "./mapped-groups.ts";

type IdentityKey = Pick<UpstreamIdentity, "provider" | "subject">;

export type LinkedIdentity = Awaited<ReturnType<typeof listIdentities>>[number];

export type IdentityNames = Pick<LinkedIdentity, "label" | "connector" | "providerName">;

const CONNECTOR_NAMES = {
  name: connectors.name,
  anchor: connectors.anchor,
  organization: connectors.organization,
};

export async function findIdentity(db: Database, { provider, subject }: IdentityKey) {
  const [found] = await db
    .select()
    .from(identities)
    .where(and(eq(identities.provider, provider), eq(identities.subject, subject)));
  return found;
}

export async function listIdentities(db: Database, accountId: string) {
  const rows = await db
    .select({ identity: identities, connector: CONNECTOR_NAMES })
    .from(identities)
    .leftJoin(connectors, eq(connectors.id, identities.provider))
    .where(eq(identities.accountId, accountId))
    .orderBy(identities.linkedAt);
  return rows.map(({ identity: { tombstone, ...identity }, connector }) => ({
    ...identity,
    connector,
    connectorAnchor: connector?.anchor,
    providerName: connector?.name ?? nameOfProvider(identity.provider),
  }));
}

/** What an identity will be called once it is linked. */
export async function namesOfIdentity(
  db: Database,
  identity: UpstreamIdentity,
): Promise<IdentityNames> {
  const [connector = null] = await db
    .select(CONNECTOR_NAMES)
    .from(connectors)
    .where(eq(connectors.id, identity.provider));
  const providerName = connector?.name ?? nameOfProvider(identity.provider);
  return { label: labelOf(identity), connector, providerName };
}

function nameOfProvider(provider: string): string {
  return PROVIDERS.find(({ id }) => id === provider)?.name ?? "";
}

export async function isProviderInUse(db: Database, provider: string): Promise<boolean> {
  const found = await db
    .select({ subject: identities.subject })
    .from(identities)
    .where(eq(identities.provider, provider))
    .limit(1);
  return found.length > 0;
}

export async function noteIdentityUse(
  db: Database,
  id: string,
  identity: UpstreamIdentity,
): Promise<void> {
  await retryWrite(() =>
    db
      .update(identities)
      .set({ label: labelOf(identity), lastUsedAt: now() })
      .where(eq(identities.id, id)),
  );
}

/** Whether an erased account had this Steam id, and nobody has since signed in with it on purpose. */
export async function wasErased(deployment: Deployment, identity: IdentityKey): Promise<boolean> {
  const tombstone = await tombstoneOf(deployment, identity);
  return (
    tombstone !== null &&
    (await deployment.db.$count(erasedIdentities, eq(erasedIdentities.tombstone, tombstone))) > 0
  );
}

/**
 * The writes that link an identity, with its groups. They fail a constraint if the identity is
 * taken, or would be the account's second Steam id.
 */
export async function writesToLink(
  deployment: Deployment,
  accountId: string,
  identity: UpstreamIdentity,
): Promise<Statement[]> {
  const { db } = deployment;
  const { provider, subject } = identity;
  const tombstone = await tombstoneOf(deployment, identity);
  // The owner is null once the account is erased, which fails the batch.
  const owner = sql`${db.select({ id: accounts.id }).from(accounts).where(isNotErased(accountId))}`;
  const row = {
    id: randomId(),
    accountId: owner,
    provider,
    subject,
    label: labelOf(identity),
    tombstone,
    linkedAt: now(),
    lastUsedAt: now(),
  };
  return [
    db.insert(identities).values(row),
    ...writesToMapGroups(db, accountId, identity),
    ...(tombstone
      ? [db.delete(erasedIdentities).where(eq(erasedIdentities.tombstone, tombstone))]
      : []),
  ];
}

/** The writes that link identities to accounts that the same batch makes. */
export async function writesToLinkNew(
  deployment: Deployment,
  links: readonly {
    accountId: string;
    identity: UpstreamIdentity;
    lastUsedAt: number | undefined;
  }[],
): Promise<Statement[]> {
  const { db } = deployment;
  if (links.length === 0) return [];
  const rows = await Promise.all(
    links.map(async ({ identity, ...link }) => ({
      ...link,
      id: randomId(),
      provider: identity.provider,
      subject: identity.subject,
      label: labelOf(identity),
      tombstone: await tombstoneOf(deployment, identity),
    })),
  );
  const tombstones = listed(rows.flatMap(({ tombstone }) => tombstone ?? []));
  return [
    insertRows(db, identities, rows, { linkedAt: now() }),
    // Only a sign-up through a connector has groups to map, and that is one account's.
    ...links.flatMap(({ accountId, identity }) => writesToMapGroups(db, accountId, identity)),
    db.delete(erasedIdentities).where(inArray(erasedIdentities.tombstone, tombstones)),
  ];
}

/** The name under which an identity is shown. It is checked, since a provider can send anything. */
export function labelOf({ label, subject }: UpstreamIdentity): string {
  return DisplayName.safeParse(label).data ?? DisplayName.safeParse(subject).data ?? "?";
}

async function tombstoneOf(deployment: Deployment, { provider, subject }: IdentityKey) {
  return provider === "steam" ? keyedHash(deployment, "erased steam id", subject) : null;
}
