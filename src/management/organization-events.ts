import {
  and,
  eq,
  getTableColumns,
  gt,
  gte,
  inArray,
  isNotNull,
  isNull,
  notLike,
  or,
  sql,
} from "drizzle-orm";
import { sectorKey } from "../directory/accounts/sector-key.ts";
import { foldAddress } from "../lib/email-address.ts";
import {
  cursorOf,
  type EventQuery,
  matching,
  NEWEST_FIRST,
  type StoredEvent,
} from "../platform/audit/find-events.ts";
import { type Database, unindexed } from "../platform/db/database.ts";
import { type Page, toPage } from "../platform/db/page.ts";
import {
  applications,
  auditEvents,
  members,
  retiredAnchors,
  subjects,
} from "../platform/db/schema.ts";

// The audit log as an organization's members see it. No account id leaves this file.

export interface OrganizationEvent
  extends Omit<StoredEvent, "accountId" | "actor" | "organization"> {
  /** The person's subject in the application's sector. */
  readonly subject: string | null;
  /**
   * The address of the member who made the change, `application:ANCHOR` for one of the organization's
   * own applications, or `operator` for anyone else.
   */
  readonly actor: string | null;
}

export interface OrganizationQuery extends Omit<EventQuery, "accountId" | "actor" | "among"> {
  readonly organization: string;
  readonly subject?: string | undefined;
  /** The invited address of the member who made the changes. */
  readonly actor?: string | undefined;
  /** The invited address of a member, which finds the changes to their membership and no sign-in. */
  readonly address?: string | undefined;
}

/** The events that are about a member. They have no application, and so never show a subject. */
const MEMBER_EVENTS = ["member.joined", "member.role_changed", "member.removed"];

/** The events in which a member acts on a user, and so is not the person whom the event is about. */
const USER_EVENTS = [
  "user.attributes_changed",
  "user.blocked",
  "user.unblocked",
  "user.sessions_ended",
];

/**
 * An address is looked up among the organization's members alone, so every other address gets the
 * same empty page, whether or not it has an account.
 */
export async function listOrganizationEvents(
  db: Database,
  query: OrganizationQuery,
): Promise<Page<OrganizationEvent>> {
  const [bearers, actor, member] = await Promise.all([
    query.subject ? findAccountsOf(db, query.organization, query.subject) : [undefined],
    query.actor ? findMemberAt(db, query.organization, query.actor) : undefined,
    query.address ? findMemberAt(db, query.organization, query.address) : undefined,
  ]);
  const isUnknown =
    bearers.length === 0 ||
    (query.actor && !actor) ||
    (query.address && !member) ||
    // Asking for both a subject and a member must not link them.
    (query.subject && (actor || member)) ||
    (query.application && !(await isOwn(db, query.organization, query.application)));
  if (isUnknown) return { items: [], nextCursor: null };

  const eventsOf = (accountId: string | undefined) =>
    db
      .select({
        ...getTableColumns(auditEvents),
        subject: subjects.subject,
        member: members.address,
        backend: ownBackend,
      })
      .from(auditEvents)
      .leftJoin(applications, isOfEvent)
      .leftJoin(subjects, isSubjectAtTheTime)
      .leftJoin(members, isNamedActor)
      .where(
        and(
          matching({
            ...query,
            accountId: member?.accountId ?? accountId,
            actor: actor?.accountId,
            ...(member && {
              among: MEMBER_EVENTS,
              since: Math.max(member.joinedAt, query.since ?? 0),
            }),
          }),
          actor && eq(sql`ifnull(${members.id}, '')`, actor.id),
          notLike(unindexed(auditEvents.event), "account.%"),
          query.subject ? eq(sql`ifnull(${subjects.subject}, '')`, query.subject) : undefined,
        ),
      )
      .orderBy(...NEWEST_FIRST)
      .limit(query.limit + 1);
  const rows = (await Promise.all(bearers.map(eventsOf)))
    .flat()
    .sort((left, right) => right.at - left.at || right.id - left.id);
  return toPage(rows, query, {
    cursor: cursorOf,
    item: ({
      id,
      event,
      at,
      requestId,
      application,
      subject,
      member,
      backend,
      actor,
      details,
    }) => ({
      id,
      event,
      at,
      requestId,
      application,
      subject,
      actor: member ?? backend ?? (actor && "operator"),
      details,
    }),
  });
}

/**
 * Joins an event to its application, if that has had a sign-in and is older than the event. Until
 * its first sign-in an application can change sector, and an anchor can be deleted and made anew.
 * Either would show one event under two sectors' subjects, and so link them.
 */
const isOfEvent = and(
  eq(applications.anchor, auditEvents.application),
  eq(unindexed(applications.organization), auditEvents.organization),
  isNotNull(applications.firstSignInAt),
  gte(unindexed(auditEvents.at), applications.createdAt),
);

const isSubjectAtTheTime = and(
  eq(subjects.accountId, auditEvents.accountId),
  eq(subjects.sectorKey, sectorKey),
  gt(unindexed(auditEvents.at), sql`ifnull(${subjects.rotatedAt}, 0)`),
);

/**
 * Joins an event to the member who caused it. A person's own act names no actor, because the
 * actor's address could then be linked to that person's subject. Nor does an event from before they
 * joined, which would link them to an operator or to a former member's address.
 */
const isNamedActor = and(
  eq(members.accountId, auditEvents.actor),
  eq(members.organization, auditEvents.organization),
  gte(unindexed(auditEvents.at), members.joinedAt),
  or(
    isNull(auditEvents.accountId),
    inArray(unindexed(auditEvents.event), [...MEMBER_EVENTS, ...USER_EVENTS]),
  ),
);

/** The event's actor, if that is an application of the event's own organization. */
const ownBackend = sql<
  string | null
>`(select 'application:' || backend.anchor from applications backend
  where backend.anchor = substr(${auditEvents.actor}, length('application:') + 1)
  and ${auditEvents.actor} = 'application:' || backend.anchor and +backend.organization = ${auditEvents.organization})`;

async function findMemberAt(db: Database, organization: string, address: string) {
  const [found] = await db
    .select()
    .from(members)
    .where(and(eq(members.organization, organization), eq(members.address, foldAddress(address))));
  return found;
}

/** An imported subject can name a different person in each of the organization's sectors. */
async function findAccountsOf(db: Database, organization: string, subject: string) {
  const sectors = db
    .select({ sectorKey })
    .from(applications)
    .where(eq(applications.organization, organization));
  const found = await db
    .selectDistinct({ accountId: subjects.accountId })
    .from(subjects)
    .where(and(eq(subjects.subject, subject), inArray(unindexed(subjects.sectorKey), sectors)));
  return found.map(({ accountId }) => accountId);
}

/**
 * Whether the anchor is or was the organization's. This is checked first, because a filter by
 * another organization's application would scan all of that application's events and match none.
 */
async function isOwn(db: Database, organization: string, anchor: string): Promise<boolean> {
  const counts = await Promise.all(
    [applications, retiredAnchors].map((table) =>
      db.$count(table, and(eq(table.anchor, anchor), eq(table.organization, organization))),
    ),
  );
  return counts.some((count) => count > 0);
}
