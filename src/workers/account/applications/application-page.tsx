import { findConnections } from "../../../directory/accounts/connections.ts";
import { readStanding } from "../../../directory/accounts/read-standing.ts";
import { findRotationObstacle } from "../../../directory/accounts/rotate-subject.ts";
import { listAccessKeysOf } from "../../../directory/credentials/access-keys/access-keys.ts";
import { readConnectionRecords } from "../../../management/connection-records.ts";
import { ensure } from "../../../rules/errors.ts";
import { judgeStanding } from "../../../rules/standing.ts";
import { isWithdrawn, readSessions } from "../../../sessions/own-sessions.ts";
import { Notice } from "../../ui/components.tsx";
import { Copyable, Section } from "../../ui/workspace/blocks.tsx";
import { ActionLink } from "../../ui/workspace/controls.tsx";
import { applicationName } from "../application-name.ts";
import { applicationPath, areaOf } from "../navigation.ts";
import type { ApplicationPageRequest } from "../request.ts";
import { show } from "../show.tsx";
import { ApplicationBadges } from "./badges.tsx";
import { Permissions, Sharing } from "./grant-sections.tsx";
import { AttributeList, Exchanges, Groups, Recipients } from "./record-sections.tsx";
import { Sessions } from "./sessions-section.tsx";

export async function showApplication(request: ApplicationPageRequest) {
  const { services, person, connection, locale, words } = request;
  const current = await readStanding(services, person.accountId, connection.id);
  const { standing } = ensure(judgeStanding(current.standing));
  const [sessions, keys, hasNoAccess, obstacle, recordOf] = await Promise.all([
    readSessions(services, connection, current.epoch),
    listAccessKeysOf(services.db, person.accountId),
    isWithdrawn(services, person.accountId, connection),
    findRotationObstacle(services.db, person.accountId, connection),
    readConnectionRecords(services, person.accountId, [connection]),
  ]);
  const record = await recordOf(connection, sessions);
  const exchanges = [...record.exchangedBy, ...record.exchangedFrom];
  const anchors = exchanges.flatMap(({ service, from }) => [service, from]);
  const others = await findConnections(services.db, person.accountId, anchors);
  // A service that only exchanges tokens has no grant or session, and the person cannot stop it here.
  const isOnlyService =
    record.exchangedFrom.length > 0 && connection.decisions === null && sessions.length === 0;
  const content = (
    <>
      {standing.isBlocked && <Notice tone="caution">{words.directory.blockedHint}</Notice>}
      <div class="panes">
        <div class="stack">
          {hasNoAccess && (
            <Section title={words.sharing.title} lead={words.applications.withdrawnHint} />
          )}
          {!hasNoAccess && !isOnlyService && (
            <Sharing request={request} standing={standing} sessions={sessions} />
          )}
          <Permissions request={request} keys={standing.permissions} />
          <Recipients request={request} record={record} />
          <Exchanges request={request} record={record} others={others} />
          <Groups request={request} record={record} />
          <AttributeList request={request} record={record} />
        </div>
        <div class="stack">
          {!isOnlyService && (
            <Sessions
              request={request}
              sessions={sessions}
              keys={keys}
              resources={record.resources}
            />
          )}
          {standing.subject && (
            <Section title={words.subject.title} lead={words.subject.lead}>
              <div class="stack">
                <Copyable label={words.subject.label} text={standing.subject} locale={locale} />
                {obstacle && <p class="hint">{words.subject.obstacles[obstacle]}</p>}
                {!obstacle && !isOnlyService && (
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
    </>
  );
  const actions = !hasNoAccess && !isOnlyService && (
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
