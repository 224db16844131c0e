import { isNotNull } from "drizzle-orm";
import { index, integer, sqliteTable, text, unique, uniqueIndex } from "drizzle-orm/sqlite-core";
import { organization } from "./organizations.ts";

export const groups = sqliteTable(
  "groups",
  {
    /** A name that is used again gets a new id, and so inherits no member. */
    id: text("id").primaryKey(),
    organization: organization(),
    name: text("name").notNull(),
    /** The name as `foldGroupName` spells it. */
    foldedName: text("folded_name").notNull(),
    description: text("description").notNull(),
    /** The connector whose provider decides the members, if any. */
    connectorId: text("connector_id"),
    createdAt: integer("created_at").notNull(),
  },
  (table) => [
    unique().on(table.organization, table.foldedName),
    index("groups_by_connector").on(table.connectorId).where(isNotNull(table.connectorId)),
  ],
);

/**
 * A member is named by an address, by a subject in a sector, or by the account that a connector
 * signed in. The rows of a deleted group count for nothing, and stay until a job clears them away.
 */
export const groupMembers = sqliteTable(
  "group_members",
  {
    id: text("id").primaryKey(),
    groupId: text("group_id").notNull(),
    organization: text("organization").notNull(),
    address: text("address"),
    /** The sector and subject by which the member was named. */
    sectorKey: text("sector_key"),
    subject: text("subject"),
    /** The application through which the subject was named. */
    applicationId: text("application_id"),
    /** Set only for a member of a connector's group. */
    accountId: text("account_id"),
    createdAt: integer("created_at").notNull(),
  },
  (table) => [
    index("group_members_by_group").on(table.groupId, table.id),
    uniqueIndex("group_members_by_address")
      .on(table.address, table.organization, table.groupId)
      .where(isNotNull(table.address)),
    index("group_members_by_subject")
      .on(table.sectorKey, table.subject, table.groupId)
      .where(isNotNull(table.sectorKey)),
    uniqueIndex("group_members_by_account")
      .on(table.accountId, table.organization, table.groupId)
      .where(isNotNull(table.accountId)),
  ],
);

/** An invitation of a member who is named by address. The organization never learns its answer. */
export const groupInvitations = sqliteTable(
  "group_invitations",
  {
    id: text("id").primaryKey(),
    memberId: text("member_id").notNull(),
    /** The application to which the invitation leads. */
    applicationId: text("application_id").notNull(),
    sentAt: integer("sent_at").notNull(),
    /** The account that accepted, and the sector in which the membership therefore shows. */
    acceptedBy: text("accepted_by"),
    sectorKey: text("sector_key"),
  },
  (table) => [
    unique().on(table.memberId, table.applicationId),
    index("group_invitations_by_application").on(table.applicationId, table.sectorKey),
    index("group_invitations_by_account").on(table.acceptedBy).where(isNotNull(table.acceptedBy)),
  ],
);
