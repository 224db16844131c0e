import { readStanding } from "../../../directory/accounts/read-standing.ts";
import { findRotationObstacle } from "../../../directory/accounts/rotate-subject.ts";
import { listAccessKeysOf } from "../../../directory/credentials/access-keys/access-keys.ts";
import { ensure } from "../../../rules/errors.ts";
import { judgeStanding } from "../../../rules/standing.ts";
import { isWithdrawn, readSessions } from "../../../sessions/own-sessions.ts";
import { Copyable, Section } from "../../ui/workspace/blocks.tsx";
import { ActionLink } from "../../ui/workspace/controls.tsx";
import { applicationName } from "../application-name.ts";
import { applicationPath, areaOf } from "../navigation.ts";
import type { ApplicationPageRequest } from "../request.ts";
import { show } from "../show.tsx";
import { ApplicationBadges } from "./badges.tsx";
import { Permissions, Sharing } from "./grant-sections.tsx";
import { Sessions } from "./sessions-section.tsx";

export async function showApplication(request: ApplicationPageRequest) {
  const { services, person, connection, locale, words } = request;
  const current = await readStanding(services, person.accountId, connection.id);
  const { standing } = ensure(judgeStanding(current.standing));
  const [sessions, keys, hasNoAccess, obstacle] = await Promise.all([
    readSessions(services, connection, current.epoch),
    listAccessKeysOf(services.db, person.accountId),
    isWithdrawn(services, person.accountId, connection),
    findRotationObstacle(services.db, person.accountId, connection),
  ]);
  const content = (
    <div class="panes">
      <div class="stack">
        {hasNoAccess ? (
          <Section title={words.sharing.title} lead={words.applications.withdrawnHint} />
        ) : (
          <Sharing request={request} standing={standing} sessions={sessions} />
        )}
        <Permissions request={request} keys={standing.permissions} />
      </div>
      <div class="stack">
        <Sessions request={request} sessions={sessions} keys={keys} />
        {standing.subject && (
          <Section title={words.subject.title} lead={words.subject.lead}>
            <div class="stack">
              <Copyable label={words.subject.label} text={standing.subject} locale={locale} />
              {obstacle ? (
                <p class="hint">{words.subject.obstacles[obstacle]}</p>
              ) : (
                <div class="row">
                  <ActionLink href={applicationPath(connection, "/rotate")}>
                    {words.subject.rotate}
                  </ActionLink>
                </div>
              )}
            </div>
          </Section>
        )}
      </div>
    </div>
  );
  const actions = !hasNoAccess && (
    <ActionLink href={applicationPath(connection, "/withdraw")} look="danger">
      {words.withdrawal.title}
    </ActionLink>
  );
  return show(request, {
    title: applicationName(request, connection),
    trail: [areaOf(request)],
    badges: (
      <ApplicationBadges request={request} connection={connection} isWithdrawn={hasNoAccess} />
    ),
    actions,
    content,
  });
}
