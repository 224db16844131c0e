import * as z from "zod";
import { foldGroupName } from "../../rules/groups.ts";
import { GroupMemberResponse, GroupResponse } from "../../workers/api/group-shapes.ts";
import type { AdminClient } from "../server/admin-client.ts";
import type { MembersChange } from "./change.ts";

export interface StoredGroup extends z.infer<typeof GroupResponse> {
  /** The addresses that were asked about, and that the group has. */
  readonly addresses?: readonly string[];
  /** Whether it has members that were not asked about. */
  readonly hasOthers?: boolean;
}

/** Which of a group's members to read: these addresses, all that are named by address, or none. */
export type MembersNeeded = (group: StoredGroup) => readonly string[] | "all" | undefined;

/** The server drops spaces around a name, so one keeps `.` and `..` from being path segments. */
export function groupPath(organization: string, name: string): string {
  const segment = encodeURIComponent(/^\.\.?$/.test(name) ? ` ${name}` : name);
  return `organizations/${organization}/groups/${segment}`;
}

/** An organization's groups, by their folded names. */
export async function readGroups(admin: AdminClient, organization: string, needed?: MembersNeeded) {
  const groups = new Map<string, StoredGroup>();
  for (const group of await admin.list(`organizations/${organization}/groups`, GroupResponse)) {
    const asked = needed?.(group);
    const members = asked && (await readMembers(admin, group, asked));
    groups.set(foldGroupName(group.name), { ...group, ...members });
  }
  return groups;
}

/** The requests grow with the number of addresses asked about, however large the group is. */
async function readMembers(
  admin: AdminClient,
  { organization, name }: StoredGroup,
  asked: readonly string[] | "all",
) {
  const path = `${groupPath(organization, name)}/members`;
  const enough = asked === "all" ? Infinity : asked.length + 1;
  const members = await admin.list(path, GroupMemberResponse, enough);
  const seen = new Set(members.flatMap(({ email }) => email ?? []));
  if (asked === "all") return { addresses: [...seen].sort() };

  const addresses = [...new Set(asked).intersection(seen)];
  const hasOthers = members.length > addresses.length;
  if (members.length < enough) return { addresses, hasOthers };
  for (const email of new Set(asked).difference(seen)) {
    const { items } = await admin.call(
      { method: "GET", path: `/${path}?${new URLSearchParams({ email })}` },
      z.object({ items: z.array(GroupMemberResponse) }),
    );
    if (items.length > 0) addresses.push(email);
  }
  return { addresses, hasOthers };
}

export async function addMembers(admin: AdminClient, change: MembersChange): Promise<void> {
  const path = `/${groupPath(change.organization, change.anchor)}/members`;
  for (const email of new Set(change.after.members).difference(new Set(change.before?.members)))
    await admin.call({ method: "POST", path, body: { email } }, z.object({}));
}
