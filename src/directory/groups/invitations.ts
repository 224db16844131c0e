import { and, eq, exists, inArray, type SQL } from "drizzle-orm";
import { type Database, isConstraintFailure, listed } from "../../platform/db/database.ts";
import {
  accounts,
  applications,
  emails,
  groupInvitations,
  groupMembers,
  groups,
  organizations,
} from "../../platform/db/schema.ts";
import type { Delivery } from "../../platform/outbox/outbox.ts";
import type { Services } from "../../platform/services.ts";
import { Refusal } from "../../rules/errors.ts";
import { changeAccount } from "../accounts/change-account.ts";
import { sectorKey } from "../accounts/sector-key.ts";
import type { Person } from "../person.ts";

// An invitation lasts as long as its membership. It holds no secret, since only an account that has
// the address can accept it.

export type GroupInvitation = Awaited<ReturnType<typeof selectInvitations>>[number];

export const INVITATIONS_PATH = "/account/invitations";

function selectInvitations(db: Database, which: SQL | undefined) {
  return db
    .select({
      id: groupInvitations.id,
      acceptedBy: groupInvitations.acceptedBy,
      address: groupMembers.address,
      group: groups.name,
      organization: { anchor: organizations.anchor, name: organizations.name },
      application: { anchor: applications.anchor, configuration: applications.configuration },
      sectorKey,
      /** The account that has the address, if any. */
      accountId: accounts.id,
      locale: accounts.locale,
    })
    .from(groupInvitations)
    .innerJoin(groupMembers, eq(groupMembers.id, groupInvitations.memberId))
    .innerJoin(groups, eq(groups.id, groupMembers.groupId))
    .innerJoin(organizations, eq(organizations.anchor, groups.organization))
    .innerJoin(
      applications,
      and(
        eq(applications.id, groupInvitations.applicationId),
        eq(applications.organization, groups.organization),
      ),
    )
    .leftJoin(emails, eq(emails.address, groupMembers.address))
    .leftJoin(accounts, eq(accounts.id, emails.accountId))
    .where(which);
}

/** Those of the invitations whose member, group and application are still there. */
export function findGroupInvitations(db: Database, ids: readonly string[]) {
  return selectInvitations(db, inArray(groupInvitations.id, listed(ids)));
}

export async function getGroupInvitation(db: Database, id: string): Promise<GroupInvitation> {
  const [found] = await findGroupInvitations(db, [id]);
  if (!found) throw new Refusal("InvitationNotFound");
  return found;
}

/** From now on the membership shows in the application's sector, until the subject there is replaced. */
export async function acceptGroupInvitation(
  services: Services,
  { accountId }: Person,
  invitation: GroupInvitation,
): Promise<Delivery> {
  const { db, audit } = services;
  const isIt = eq(groupInvitations.id, invitation.id);
  const delivery = await changeAccount(services, accountId, {
    condition: exists(selectInvitations(db, and(isIt, eq(emails.accountId, accountId)))),
    writes: [
      db
        .update(groupInvitations)
        .set({ acceptedBy: accountId, sectorKey: invitation.sectorKey })
        .where(isIt),
    ],
  }).catch((error: unknown) => {
    throw isConstraintFailure(error) ? new Refusal("InvitationNotFound") : error;
  });
  // The event is not filed under the organization, which must not learn that the address has an account.
  audit.record("group.invitation.accepted", {
    accountId,
    details: { application: invitation.application.anchor, group: invitation.group },
  });
  return delivery;
}
