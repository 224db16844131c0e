import type { AccessKey } from "../../../directory/credentials/access-keys/access-keys.ts";
import type { FamilySummary } from "../../../durable-objects/family.ts";
import type { ConnectionRecord } from "../../../management/connection-records.ts";
import { wordDetail } from "../../../rules/authorization-details.ts";
import { pageOfSessions } from "../../../sessions/own-sessions.ts";
import { pageRequestOf } from "../../http/signed-in.ts";
import { Facts } from "../../ui/components.tsx";
import { wordDetailValue } from "../../ui/detail-value.ts";
import { Empty, Pager, Row, Rows, Section, Time } from "../../ui/workspace/blocks.tsx";
import { applicationPath } from "../navigation.ts";
import { Details, PostButton, RowLabel } from "../parts.tsx";
import type { ApplicationPageRequest } from "../request.ts";
import { browserName, countryName, methodName } from "../sign-in-names.ts";

interface SessionsProps {
  readonly request: ApplicationPageRequest;
  readonly sessions: readonly FamilySummary[];
  /** The person's access keys, whose names stand for the sessions that they opened. */
  readonly keys: readonly AccessKey[];
  /** The resources, whose owners word the authorization details. */
  readonly resources: ConnectionRecord["resources"];
}

export function Sessions({ sessions, ...props }: SessionsProps) {
  const { request } = props;
  const { c, connection, locale } = request;
  const words = request.words.sessions;
  const { items, nextCursor } = pageOfSessions(sessions, pageRequestOf(request));
  const rows = items.map((session) => <SessionRow {...props} session={session} />);
  const endAll = sessions.length > 0 && (
    <PostButton request={request} action={applicationPath(connection, "/end-sessions")}>
      {words.endAll}
    </PostButton>
  );
  return (
    <Section title={words.title} lead={words.lead} actions={endAll}>
      {rows.length > 0 ? <Rows>{rows}</Rows> : <Empty icon="clock" title={words.none} />}
      <Pager url={c.req.url} nextCursor={nextCursor} locale={locale} />
    </Section>
  );
}

type RowProps = Omit<SessionsProps, "sessions"> & { readonly session: FamilySummary };

function SessionRow(props: RowProps) {
  const { request, session } = props;
  const { connection, locale } = request;
  const words = request.words.sessions;
  const { id, origin, method, openedAt, issuedAt } = session;
  const { emblem, title } = holderOf(props);
  const began = (
    <>
      {words.began} <Time at={openedAt} locale={locale} />
    </>
  );
  const end = (
    <PostButton
      request={request}
      action={applicationPath(connection, "/end-session")}
      hidden={{ session: id }}
    >
      {words.end}
      <RowLabel>
        <Details of={[title, began]} />
      </RowLabel>
    </PostButton>
  );
  const facts = [
    origin?.isForAnotherDevice && words.approvedIn(browserName(request, origin.device)),
    countryName(request, origin?.device),
    methodName(request, method),
  ];
  return (
    <Row emblem={emblem} title={title} actions={end}>
      <div>
        <Details of={facts} />
      </div>
      <div>{began}</div>
      <div>
        {words.lastUsed} <Time at={issuedAt} locale={locale} />
      </div>
      <ApprovedDetails {...props} />
    </Row>
  );
}

/** A session's authorization details, as its consent page worded them. */
function ApprovedDetails({
  request,
  session: { details = [], resource = "" },
  resources,
}: RowProps) {
  const types = resources.get(resource)?.authorizationDetailsTypes;
  const worded = details.map((detail) =>
    wordDetail(
      detail,
      types?.find(({ type }) => type === detail.type),
    ),
  );
  return (
    <>
      {worded.map(({ label, facts }) => (
        <div class="approved">
          <bdi>{label}</bdi>
          <Facts
            facts={facts.map((fact) => [
              fact.label,
              <bdi>{wordDetailValue(request.locale, fact.value)}</bdi>,
            ])}
          />
        </div>
      ))}
    </>
  );
}

/** What holds a session's tokens, as far as that was recorded. */
function holderOf({ request, session: { origin, accessKeyId, method }, keys }: RowProps) {
  const words = request.words.sessions;
  if (origin?.isForAnotherDevice) return { emblem: "device", title: words.otherDevice } as const;
  if (origin) {
    const emblem = origin.device?.isPhone ? "phone" : "window";
    return { emblem, title: browserName(request, origin.device) } as const;
  }
  if (!accessKeyId && method !== "STEAM_TICKET")
    return { emblem: "clock", title: words.unknown } as const;
  const name = keys.find(({ id }) => id === accessKeyId)?.name;
  return { emblem: "device", title: name ?? words.program } as const;
}
