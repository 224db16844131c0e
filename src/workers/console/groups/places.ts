import { type Group, getGroupById } from "../../../directory/groups/groups.ts";
import { type OrganizationPageRequest, organizationPath } from "../request.ts";

// A group's pages go by its id, since a browser would rewrite a path with a name such as "..".

export function groupsPath({ organization }: OrganizationPageRequest, page = ""): string {
  return organizationPath(organization, `/groups${page}`);
}

export function groupPath(request: OrganizationPageRequest, { id }: Group, page = ""): string {
  return groupsPath(request, `/${id}${page}`);
}

/** The trail of a page below the list of groups, or below one group. */
export function trailTo(request: OrganizationPageRequest, group?: Group) {
  return [
    { href: groupsPath(request), label: "Groups" },
    ...(group ? [{ href: groupPath(request, group), label: group.name }] : []),
  ];
}

export function groupIn({ c, services, organization }: OrganizationPageRequest) {
  return getGroupById(services.db, organization.anchor, c.req.param("group") ?? "");
}
