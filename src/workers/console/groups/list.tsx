import { listGroups } from "../../../directory/groups/groups.ts";
import { reaches } from "../../../rules/roles.ts";
import { pageRequestOf } from "../../http/signed-in.ts";
import { Badge, Card, Empty, Pager, Row, Rows } from "../../ui/workspace/blocks.tsx";
import { ActionLink } from "../../ui/workspace/controls.tsx";
import { Identifier } from "../../ui/workspace/identifier.tsx";
import type { OrganizationPageRequest } from "../request.ts";
import { show } from "../show.tsx";
import { groupPath, groupsPath } from "./places.ts";
import { Search, searchedFor } from "./search.tsx";

export async function showGroups(request: OrganizationPageRequest) {
  const { c, services, organization } = request;
  const wanted = searchedFor(request);
  const { items, nextCursor } = await listGroups(services.db, organization.anchor, {
    ...pageRequestOf(request),
    patterns: wanted ? [`*${wanted}*`] : undefined,
  });
  const empty = wanted ? (
    <Empty icon="search" title={nextCursor ? "None so far" : "No group found"}>
      {nextCursor &&
        "There are more groups than one search reads. The next page goes on from here."}
    </Empty>
  ) : (
    <Empty icon="users" title="No groups">
      A rule can admit a group's members, and tokens can say which groups a person is in.
    </Empty>
  );
  const content = (
    <Card>
      {(wanted || items.length > 0) && <Search request={request} label="Part of a name" />}
      {items.length === 0 ? (
        empty
      ) : (
        <Rows>
          {items.map((group) => (
            <Row
              emblem="users"
              title={<Identifier text={group.name} />}
              href={groupPath(request, group)}
              badges={group.connectorId && <Badge>From a connector</Badge>}
            >
              {group.description}
            </Row>
          ))}
        </Rows>
      )}
      <Pager url={c.req.url} nextCursor={nextCursor} />
    </Card>
  );
  const actions = reaches(request.rank, "admin") && (
    <ActionLink href={groupsPath(request, "/new")} icon="plus" look="main">
      New group
    </ActionLink>
  );
  const lead = `Groups of the people who use the applications of ${organization.name}.`;
  return show(request, { title: "Groups", lead, actions, content });
}
