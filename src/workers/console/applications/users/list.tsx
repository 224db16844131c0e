import { findUsers } from "../../../../directory/users/search-users.ts";
import type { User } from "../../../../directory/users/users.ts";
import { MAX_EMAIL_LENGTH } from "../../../../lib/email-address.ts";
import { pageRequestOf } from "../../../http/signed-in.ts";
import { Field } from "../../../ui/components.tsx";
import { Badge, Card, Empty, Pager, Row, Rows } from "../../../ui/workspace/blocks.tsx";
import { Identifier } from "../../../ui/workspace/identifier.tsx";
import { type ApplicationPageRequest, applicationPath } from "../../request.ts";
import { show } from "../../show.tsx";
import { tabHead } from "../head.tsx";
import { labelOf, nameOf, noteLookAtUsers, userPath } from "./places.ts";

export async function showUsers(request: ApplicationPageRequest) {
  const { c, services, row } = request;
  const q = c.req.query("q")?.trim().slice(0, MAX_EMAIL_LENGTH) ?? "";
  const { items, nextCursor } = await findUsers(services, row, { ...pageRequestOf(request), q });
  await noteLookAtUsers(request, items);
  const content = (
    <Card>
      <form method="get" action={applicationPath(row, "/users")} class="search">
        <Field
          name="q"
          label="A subject, or part of an address, name or username"
          input={{ type: "search", value: q, autocapitalize: "none", spellcheck: false }}
        />
        <button type="submit" class="button">
          Find
        </button>
      </form>
      {items.length === 0 ? (
        <Nobody isSearch={q !== ""} hasMore={nextCursor !== null} />
      ) : (
        <Rows>
          {items.map((user) => (
            <UserRow user={user} href={userPath(request, user.subject)} />
          ))}
        </Rows>
      )}
      <Pager url={c.req.url} nextCursor={nextCursor} />
    </Card>
  );
  return show(request, { ...tabHead(request, "/users"), content });
}

export function BlockedBadge({ blocked }: Pick<User, "blocked">) {
  return blocked ? <Badge tone="bad">Blocked</Badge> : null;
}

function UserRow({ user, href }: { user: User; href: string }) {
  const label = labelOf(user);
  const details = [nameOf(user), user.claims.username, user.subject].filter(
    (it) => it && it !== label,
  );
  return (
    <Row
      emblem={{ name: label }}
      title={<Identifier text={label} />}
      href={href}
      badges={<BlockedBadge {...user} />}
    >
      {details.join(" · ") || "Shares no address or name"}
    </Row>
  );
}

function Nobody({ isSearch, hasMore }: { isSearch: boolean; hasMore: boolean }) {
  if (!isSearch)
    return (
      <Empty icon="search" title="No users yet">
        People appear here when they have signed in to this application.
      </Empty>
    );
  return (
    <Empty icon="search" title={hasMore ? "None so far" : "No user found"}>
      {hasMore
        ? "There are more users than one search reads. The next page goes on from here, and a whole address or subject is found at once."
        : "A search finds only what people have shared with this application."}
    </Empty>
  );
}
