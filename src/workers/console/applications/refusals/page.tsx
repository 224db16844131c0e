import {
  listRefusedRequests,
  type RefusedRequest,
} from "../../../../directory/applications/refused-requests.ts";
import { DAY } from "../../../../lib/clock.ts";
import { REFUSED_REQUESTS } from "../../../../rules/limits.ts";
import type { Mismatch } from "../../../../rules/mendable.ts";
import { Notice } from "../../../ui/components.tsx";
import { Card, Empty, Row, Rows, Section, Time } from "../../../ui/workspace/blocks.tsx";
import { ActionLink } from "../../../ui/workspace/controls.tsx";
import { type ApplicationPageRequest, applicationPath } from "../../request.ts";
import { show } from "../../show.tsx";
import { tabHead } from "../head.tsx";
import { REMEDIES } from "./remedies.ts";

const DAYS = REFUSED_REQUESTS.keptFor / DAY;

export async function refusals(request: ApplicationPageRequest) {
  const refused = await listRefusedRequests(request.services.db, request.row.id);
  // After a rollback, a row may name a mismatch that only a later release knows.
  const known = refused.filter(({ mismatch }) => Object.hasOwn(REMEDIES, mismatch));
  const content =
    known.length === 0 ? (
      <Card>
        <Empty icon="check" title="No refused requests">
          A request that does not fit this application's settings is listed here for {DAYS} days,
          with its remedy. Refreshes and people's failed sign-ins are not.
        </Empty>
      </Card>
    ) : (
      <>
        <Notice tone="caution">
          Anyone can send a request in this application's name, and choose what it says. Change a
          setting only for a request that you know came from your own client.
        </Notice>
        {[...Map.groupBy(known, ({ mismatch }) => mismatch)].map(([mismatch, rows]) => (
          <Cause request={request} mismatch={mismatch} rows={rows} />
        ))}
        <p class="hint">
          These are the latest {REFUSED_REQUESTS.perMismatch} values for each cause in {DAYS} days.
          A repeat is recorded at most once a minute. An ellipsis stands for text that is too long
          or may be private.
        </p>
      </>
    );
  return show(request, { ...tabHead(request, "/refusals"), content });
}

interface CauseProps {
  readonly request: ApplicationPageRequest;
  readonly mismatch: Mismatch;
  readonly rows: readonly RefusedRequest[];
}

function Cause({ request, mismatch, rows }: CauseProps) {
  const { cause, remedy, risk, tab } = REMEDIES[mismatch];
  const lead = (
    <>
      {remedy} {risk && <span class="warning">{risk}</span>}
    </>
  );
  const link = tab && (
    <ActionLink href={applicationPath(request.row, `/${tab.toLowerCase()}`)}>Open {tab}</ActionLink>
  );
  return (
    <Section title={cause} lead={lead} actions={link}>
      <Rows>
        {rows.map(({ value, at, requestId }) => (
          <Row title={value ? <code>{value}</code> : "Latest request"}>
            Refused <Time at={at} />, with the request id <code>{requestId}</code>
          </Row>
        ))}
      </Rows>
    </Section>
  );
}
