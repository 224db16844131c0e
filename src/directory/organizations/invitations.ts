import { and, eq, exists, getTableColumns, gt, inArray, isNull, lte, or, sql } from "drizzle-orm";
import { alias } from "drizzle-orm/sqlite-core";
import { ENGLISH } from "../../i18n/languages.ts";
import { DAY, now } from "../../lib/clock.ts";
import { randomId } from "../../lib/ids.ts";
import { type Database, listed, unindexed } from "../../platform/db/database.ts";
import { type PageRequest, toPage } from "../../platform/db/page.ts";
import { emails, invitations, members, organizations } from "../../platform/db/schema.ts";
import { composeLetter } from "../../platform/mail/letter.ts";
import { sendMail } from "../../platform/mail/send-mail.ts";
import type { Services } from "../../platform/services.ts";
import { countAgainstFirst, uncountAttempt } from "../../platform/throttles.ts";
import { TRUSTED_PROOFS } from "../../rules/address-trust.ts";
import { Refusal } from "../../rules/errors.ts";
import {
  FIRST_INVITATIONS,
  FURTHER_INVITATIONS,
  INVITATION_LIFETIME,
  INVITATIONS_PER_ADDRESS,
  SWEEP_BATCH,
} from "../../rules/limits.ts";
import type { Role } from "../../rules/roles.ts";
import type { Person } from "../person.ts";
import type { Organization } from "./organizations.ts";

/**
 * Mails an invitation, which replaces any earlier one. No account is read, so the result cannot
 * reveal whether the address has one.
 */
export async function invite(
  services: Services,
  organization: Organization,
  { address, role, sentBy = null }: { address: string; role: Role; sentBy?: string | null },
) {
  const { db, settings, audit } = services;
  const isMember = and(eq(members.organization, organization.anchor), eq(members.address, address));
  if ((await db.$count(members, isMember)) > 0) throw new Refusal("AlreadyMember");
  const counted = await countInvitation(services, organization.anchor, address);

  const letter = await composeLetter({
    to: address,
    locale: ENGLISH,
    subject: `You are invited to the organization “${organization.name}”`,
    lead: `You are invited to the organization “${organization.name}” (${organization.anchor}) at ${new URL(settings.publicUrl).host}, with the role of ${role}.`,
    body: `To accept, sign in to the console with a code sent to this address, or with its single sign-on, within ${INVITATION_LIFETIME / DAY} days.`,
    link: { href: `${settings.publicUrl}/console`, label: "Open the console" },
    footnote: "If you do not know this organization, you can ignore this email.",
  });
  const { messageId } = await sendMail(services, letter).catch(async (error: unknown) => {
    if (counted) await uncountAttempt(services, address, counted);
    throw error;
  });

  const invitation = {
    id: randomId(),
    organization: organization.anchor,
    address,
    role,
    sentBy,
    expiresAt: now() + INVITATION_LIFETIME,
  };
  await db
    .insert(invitations)
    .values(invitation)
    .onConflictDoUpdate({
      target: [invitations.address, invitations.organization],
      set: invitation,
    });
  audit.record("invitation.sent", {
    organization: organization.anchor,
    details: { invitation: invitation.id, role, ...(messageId && { messageId }) },
  });
  const { sentBy: _, ...sent } = invitation;
  return sent;
}

/** Only an organization's repeats count towards the ceiling, so none can block another's invitation. */
export async function countInvitation(services: Services, organization: string, address: string) {
  if (!services.settings.rateLimits) return undefined;
  const share = { name: organization, quotas: FURTHER_INVITATIONS };
  const counters = [
    { counter: `invited by ${organization}`, quotas: FIRST_INVITATIONS },
    { counter: "invited", quotas: INVITATIONS_PER_ADDRESS, share },
  ];
  return countAgainstFirst(services, address, { counters, refusal: "MailRateLimited" });
}

export async function listInvitations(db: Database, organization: string, page: PageRequest) {
  const { sentBy, ...shown } = getTableColumns(invitations);
  const rows = await db
    .select(shown)
    .from(invitations)
    .where(
      and(
        eq(invitations.organization, organization),
        gt(invitations.id, page.cursor ?? ""),
        isOpen(db),
      ),
    )
    .orderBy(invitations.id)
    .limit(page.limit + 1);
  return toPage(rows, page, { cursor: ({ id }) => id, item: (row) => row });
}

export async function listInvitationsTo(db: Database, person: Person, page: PageRequest) {
  const { id, address, role, expiresAt } = invitations;
  const rows = await db
    .select({
      id,
      address,
      role,
      expiresAt,
      anchor: organizations.anchor,
      name: organizations.name,
    })
    .from(invitations)
    .innerJoin(organizations, eq(organizations.anchor, invitations.organization))
    .where(and(isFor(db, person), gt(unindexed(id), page.cursor ?? "")))
    .orderBy(unindexed(id))
    .limit(page.limit + 1);
  return toPage(rows, page, { cursor: (row) => row.id, item: (row) => row });
}

/** Returns the organization's anchor. Someone who is a member already keeps their role. */
export async function acceptInvitation(
  { db, audit }: Services,
  person: Person,
  id: string,
): Promise<string> {
  const isIt = and(eq(invitations.id, id), isFor(db, person));
  const membership = db
    .select({
      id: invitations.id,
      organization: invitations.organization,
      accountId: sql`${person.accountId}`.as("account_id"),
      role: invitations.role,
      address: invitations.address,
      joinedAt: sql`${now()}`.as("joined_at"),
    })
    .from(invitations)
    .where(isIt);
  const [[joined], [accepted]] = await db.batch([
    db.insert(members).select(membership).onConflictDoNothing().returning({ role: members.role }),
    db.delete(invitations).where(isIt).returning({ organization: invitations.organization }),
  ]);
  if (!accepted) throw new Refusal("InvitationNotFound");
  if (joined) {
    const { accountId } = person;
    audit.record("member.joined", { ...accepted, accountId, details: { member: id, ...joined } });
  }
  return accepted.organization;
}

export async function declineInvitation(services: Services, person: Person, id: string) {
  await endInvitation(services, id, isFor(services.db, person));
}

export async function withdrawInvitation(services: Services, organization: string, id: string) {
  await endInvitation(services, id, eq(invitations.organization, organization));
}

export async function sweepInvitations(db: Database): Promise<void> {
  const expired = db
    .select({ id: invitations.id })
    .from(invitations)
    .where(lte(invitations.expiresAt, now()))
    .limit(SWEEP_BATCH);
  await db.delete(invitations).where(inArray(invitations.id, expired));
}

async function endInvitation({ db, audit }: Services, id: string, isOwn: ReturnType<typeof and>) {
  const [ended] = await db
    .delete(invitations)
    .where(and(eq(invitations.id, id), isOwn))
    .returning({ organization: invitations.organization });
  if (!ended) throw new Refusal("InvitationNotFound");
  audit.record("invitation.ended", { ...ended, details: { invitation: id } });
}

function isFor(db: Database, { accountId, isTestUser }: Person) {
  if (isTestUser) return sql`false`;
  const owned = db
    .select({ address: emails.address })
    .from(emails)
    .where(and(eq(emails.accountId, accountId), inArray(emails.provedBy, listed(TRUSTED_PROOFS))));
  return and(inArray(invitations.address, owned), isOpen(db));
}

/**
 * Selects the invitations that have not expired and whose sender is still an owner. An owner who is
 * removed or demoted must not come back by an invitation that they sent.
 */
export function isOpen(db: Database) {
  const sender = alias(members, "sender");
  const isStillOwner = exists(
    db
      .select({ id: sender.id })
      .from(sender)
      .where(and(eq(sender.id, invitations.sentBy), eq(sender.role, "owner"))),
  );
  return and(
    gt(unindexed(invitations.expiresAt), now()),
    or(isNull(invitations.sentBy), isStillOwner),
  );
}
