import { eq } from "drizzle-orm";
import { type Connection, selectConnections } from "../directory/accounts/connections.ts";
import { listExchanges } from "../directory/accounts/exchanges.ts";
import { listIdentities } from "../directory/accounts/identities.ts";
import { selectInvitations, selectMemberships } from "../directory/accounts/memberships.ts";
import { deviceOf } from "../directory/accounts/own-browsers.ts";
import { listAcceptedInvitations, listOwnMemberships } from "../directory/accounts/own-groups.ts";
import { selectEmails } from "../directory/accounts/read-standing.ts";
import { listAccessKeysOf } from "../directory/credentials/access-keys/access-keys.ts";
import { listFactors } from "../directory/credentials/factors/factors.ts";
import { listPasskeys } from "../directory/credentials/passkeys/own-passkeys.ts";
import type { Person } from "../directory/person.ts";
import type { FamilySummary } from "../durable-objects/family.ts";
import { now, toTimestamp } from "../lib/clock.ts";
import { type EventQuery, listAuditEvents } from "../platform/audit/find-events.ts";
import type { Database } from "../platform/db/database.ts";
import {
  accounts,
  browserSessions,
  completedSteps,
  emails,
  passwords,
  realm,
  recoveryCodes,
  subjects,
  unverifiedEmails,
} from "../platform/db/schema.ts";
import type { Services } from "../platform/services.ts";
import { perProfileClaim } from "../rules/claims.ts";
import { EXPORT, OBJECT_CALL } from "../rules/limits.ts";
import type { DeviceDescription } from "../rules/sign-in.ts";
import { readSessions } from "../sessions/own-sessions.ts";
import { readConnectionRecords } from "./connection-records.ts";

/**
 * A request may make 1,000 subrequests. This cap leaves 100 for D1, even if each ledger needs every
 * try.
 */
const MAX_LEDGERS = Math.floor(900 / OBJECT_CALL.tries);

/** All that is held about a person. Fields are named one by one, so that no secret slips in later. */
export async function exportAccount(services: Services, person: Person) {
  const { db, settings } = services;
  const { accountId, alias, locale } = person;
  const [
    [account],
    addresses,
    [unverified],
    known,
    browsers,
    memberships,
    invitations,
    steps,
    [{ epoch } = { epoch: 0 }],
  ] = await db.batch([
    db.select().from(accounts).where(eq(accounts.id, accountId)),
    selectEmails(db, eq(emails.accountId, accountId)),
    db.select().from(unverifiedEmails).where(eq(unverifiedEmails.accountId, accountId)),
    db.select().from(subjects).where(eq(subjects.accountId, accountId)),
    db.select().from(browserSessions).where(eq(browserSessions.accountId, accountId)),
    selectMemberships(db, person),
    selectInvitations(db, person),
    db.select().from(completedSteps).where(eq(completedSteps.accountId, accountId)),
    db.select({ epoch: realm.epoch }).from(realm),
  ]);
  const [identities, passkeys, accessKeys, connections, history, actions] = await Promise.all([
    listIdentities(db, accountId),
    listPasskeys(db, accountId),
    listAccessKeysOf(db, accountId),
    selectConnections(db, accountId),
    exportEvents(db, { accountId }),
    exportEvents(db, { actor: accountId }),
  ]);
  const detailed = await readInDetail(
    services,
    accountId,
    connections.slice(0, MAX_LEDGERS),
    epoch,
  );
  const organizations = [
    ...[...connections, ...memberships].map(({ organization }) => organization),
    ...detailed.flatMap(({ record }) =>
      [...record.resources.values()].map((it) => it.organization),
    ),
  ];
  const { isCut: areGroupsCut, ...groups } = await exportGroups(db, accountId, organizations);
  const exchanges = await listExchanges(db, accountId);

  services.audit.record("account.exported", { accountId });
  return {
    issuer: settings.publicUrl,
    exportedAt: toTimestamp(now()),
    truncated: {
      sessions: connections.length > MAX_LEDGERS,
      auditEvents: history.isCut,
      consoleActions: actions.isCut,
      groups: areGroupsCut,
    },
    profile: {
      id: accountId,
      alias,
      ...perProfileClaim((claim) => person[claim] ?? null),
      usernameChangedAt: (account?.renamedAt ?? []).map(toTimestamp),
      locale: locale?.tag ?? null,
      createdAt: when(account?.createdAt),
      signedOutEverywhereAt: when(account?.signedOutAt),
      passkeyOfferSkippedAt: when(account?.passkeyOfferSkippedAt),
      passkeysAddableFrom: when(account?.passkeysRemovedAt),
    },
    addresses: addresses.map(({ address, isPrimary, provedBy, provedAt }) => ({
      address,
      isPrimary,
      provedBy,
      provedAt: when(provedAt),
    })),
    ...(unverified && { unverifiedAddress: unverified.address }),
    passkeys: passkeys.map(({ name, aaguid, transports, isBackedUp, createdAt, lastUsedAt }) => ({
      name,
      aaguid,
      transports,
      isBackedUp,
      createdAt: when(createdAt),
      lastUsedAt: when(lastUsedAt),
    })),
    identities: identities.map(({ providerName, subject, label, linkedAt, lastUsedAt }) => ({
      provider: providerName,
      subject,
      label,
      linkedAt: when(linkedAt),
      lastUsedAt: when(lastUsedAt),
    })),
    ...(await describeSecrets(db, accountId)),
    accessKeys: accessKeys.map((key) => ({
      identifier: key.id,
      application: key.application.anchor,
      name: key.name,
      accessTokenTtlSeconds: key.accessTokenTtlSeconds,
      refreshTokenTtlSeconds: key.refreshTokenTtlSeconds,
      createdAt: when(key.createdAt),
      expiresAt: when(key.expiresAt),
      lastUsedAt: when(key.lastUsedAt),
      revokedAt: when(key.revokedAt),
    })),
    grants: connections.map(({ anchor, outline, subject, decisions, permissions, blockedAt }) => ({
      application: anchor,
      name: outline.name,
      subject,
      claims: decisions ?? {},
      permissions: Object.keys(permissions ?? {}),
      blockedAt: when(blockedAt),
    })),
    disclosures: detailed.map(({ connection, record }) => ({
      application: connection.anchor,
      groups: record.groups.filter(({ isTold }) => isTold).map(({ name }) => name),
      resources: record.recipients,
    })),
    exchanges: exchanges.map(({ at, ...exchange }) => ({ ...exchange, lastRecordedAt: when(at) })),
    ...groups,
    subjects: known.map(({ sectorKey, subject, rotatedAt, attributes }) => ({
      sector: connections.find(({ id }) => id === sectorKey)?.anchor ?? sectorKey,
      subject,
      rotatedAt: when(rotatedAt),
      attributes: attributes ?? {},
    })),
    sessions: detailed.flatMap(({ connection, sessions }) => exportSessions(connection, sessions)),
    browserSessions: browsers.map(({ authentication, userAgent, country, expiresAt }) => ({
      method: authentication.method,
      factors: authentication.factors ?? [],
      address: authentication.email ?? null,
      ...exportDevice(deviceOf({ authentication, userAgent, country })),
      userAgent,
      signedInAt: when(authentication.authenticatedAt),
      expiresAt: when(expiresAt),
    })),
    completedSteps: steps.map(({ name, completedAt }) => ({
      name,
      completedAt: when(completedAt),
    })),
    memberships: memberships.map((row) => ({ ...row, joinedAt: when(row.joinedAt) })),
    invitations: invitations.map((row) => ({ ...row, expiresAt: when(row.expiresAt) })),
    auditEvents: history.events,
    // The details of an action can be about other people.
    consoleActions: actions.events.map(({ details, ...action }) => action),
  };
}

/** Says whether the account has a password, factors and recovery codes, and never what they are. */
async function describeSecrets(db: Database, accountId: string) {
  const [[password], factors, recoveryCodesLeft] = await Promise.all([
    db
      .select({ changedAt: passwords.changedAt })
      .from(passwords)
      .where(eq(passwords.accountId, accountId)),
    listFactors(db, accountId),
    db.$count(recoveryCodes, eq(recoveryCodes.accountId, accountId)),
  ]);
  return {
    password: password ? { changedAt: when(password.changedAt) } : null,
    factors: factors.map(({ method, createdAt }) => ({ method, createdAt: when(createdAt) })),
    recoveryCodesLeft,
  };
}

async function readInDetail(
  services: Services,
  accountId: string,
  connections: readonly Connection[],
  epoch: number,
) {
  const recordOf = await readConnectionRecords(services, accountId, connections);
  return Promise.all(
    connections.map(async (connection) => {
      const sessions = await readSessions(services, connection, epoch);
      return { connection, sessions, record: await recordOf(connection, sessions) };
    }),
  );
}

/** An organization that the person has never had to do with adds to one number, and no text. */
async function exportGroups(db: Database, accountId: string, organizations: readonly string[]) {
  const accepted = await listAcceptedInvitations(db, accountId);
  const known = new Set([...organizations, ...accepted.map(({ organization }) => organization)]);
  const { items, isCut, elsewhere } = await listOwnMemberships(db, accountId, [...known]);
  return {
    isCut,
    groups: items.map(({ addedAt, ...membership }) => ({ ...membership, addedAt: when(addedAt) })),
    groupsElsewhere: elsewhere,
    acceptedGroupInvitations: accepted.map(({ sectorKey, sentAt, ...invitation }) => ({
      ...invitation,
      sentAt: when(sentAt),
    })),
  };
}

function exportSessions(connection: Connection, sessions: readonly FamilySummary[]) {
  return sessions.map((session) => ({
    application: connection.anchor,
    protocol: session.protocol,
    address: session.email ?? null,
    scopes: session.scopes,
    resource: session.resource ?? null,
    authorizationDetails: session.details ?? [],
    method: session.method ?? null,
    accessKey: session.accessKeyId ?? null,
    ...exportDevice(session.origin?.device),
    isForAnotherDevice: session.origin?.isForAnotherDevice ?? false,
    beganAt: when(session.openedAt),
    lastUsedAt: when(session.issuedAt),
    expiresAt: when(session.expiresAt),
  }));
}

function exportDevice({ browser, system, isPhone, country }: DeviceDescription = {}) {
  return {
    browser: browser ?? null,
    system: system ?? null,
    isPhone: isPhone ?? null,
    country: country ?? null,
  };
}

/**
 * The newest audit events that are about the person, or by them. `actor` and `accountId` are left
 * out, since either can be another person's account id.
 */
async function exportEvents(db: Database, whose: Pick<EventQuery, "accountId" | "actor">) {
  const events = [];
  let cursor: string | undefined;
  do {
    const page = await listAuditEvents(db, { ...whose, limit: EXPORT.batch, cursor });
    for (const { event, at, requestId, organization, application, details } of page.items)
      events.push({ event, at: when(at), requestId, organization, application, details });
    cursor = page.nextCursor ?? undefined;
  } while (cursor !== undefined && events.length < EXPORT.auditEvents);
  return { events, isCut: cursor !== undefined };
}

function when(instant: number | null | undefined): string | null {
  return instant ? toTimestamp(instant) : null;
}
