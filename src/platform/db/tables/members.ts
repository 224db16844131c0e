import { index, integer, sqliteTable, text, unique } from "drizzle-orm/sqlite-core";
import type { Role } from "../../../rules/roles.ts";
import { accountId } from "./accounts.ts";
import { organization } from "./organizations.ts";

export const members = sqliteTable(
  "members",
  {
    /**
     * The id by which the organization's other members know this member, since they never see an
     * account id.
     */
    id: text("id").primaryKey(),
    organization: organization(),
    accountId: accountId(),
    role: text("role").$type<Role>().notNull(),
    /** The address that was invited. */
    address: text("address").notNull(),
    joinedAt: integer("joined_at").notNull(),
  },
  (table) => [
    unique().on(table.accountId, table.organization),
    index("members_by_organization").on(table.organization, table.id),
  ],
);

/** Whoever proves the address can accept, so an invitation holds no secret. */
export const invitations = sqliteTable(
  "invitations",
  {
    id: text("id").primaryKey(),
    organization: organization(),
    address: text("address").notNull(),
    role: text("role").$type<Role>().notNull(),
    /**
     * The owner who sent the invitation, and who must still be an owner when it is accepted. An
     * operator's invitation has none.
     */
    sentBy: text("sent_by"),
    expiresAt: integer("expires_at").notNull(),
  },
  (table) => [
    unique().on(table.address, table.organization),
    index("invitations_by_organization").on(table.organization, table.id),
    index("invitations_by_expiry").on(table.expiresAt),
  ],
);
