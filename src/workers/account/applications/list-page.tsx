import {
  type Connection,
  hasScopeFor,
  listConnections,
  obtainableClaims,
} from "../../../directory/accounts/connections.ts";
import { listExchanges } from "../../../directory/accounts/exchanges.ts";
import { isProfileClaim } from "../../../rules/claims.ts";
import { isWithdrawn } from "../../../sessions/own-sessions.ts";
import { pageRequestOf } from "../../http/signed-in.ts";
import { Card, Empty, Pager, Row, Rows } from "../../ui/workspace/blocks.tsx";
import { applicationName } from "../application-name.ts";
import { applicationPath } from "../navigation.ts";
import { Details } from "../parts.tsx";
import type { PortalRequest } from "../request.ts";
import { show } from "../show.tsx";
import { ApplicationBadges } from "./badges.tsx";

export async function showApplications(request: PortalRequest) {
  const { c, services, person, locale } = request;
  const words = request.words.applications;
  const { items, nextCursor } = await listConnections(
    services.db,
    person.accountId,
    pageRequestOf(request),
  );
  const withdrawn = await Promise.all(
    items.map((it) => isWithdrawn(services, person.accountId, it)),
  );
  const exchanges = await listExchanges(services.db, person.accountId);
  const rows = items.map((connection, index) => {
    const hasExchanged = exchanges.some(({ service }) => service === connection.anchor);
    const name = applicationName(request, connection);
    return (
      <Row
        emblem={{ name }}
        title={name}
        href={applicationPath(connection)}
        badges={
          <ApplicationBadges
            request={request}
            connection={connection}
            isWithdrawn={withdrawn[index] === true}
          />
        }
      >
        <Details of={[summaryOf(request, connection), hasExchanged && words.actedForYou]} />
      </Row>
    );
  });
  const content = (
    <Card>
      {rows.length > 0 ? (
        <Rows>{rows}</Rows>
      ) : (
        <Empty icon="grid" title={words.none}>
          {words.noneHint}
        </Empty>
      )}
      <Pager url={c.req.url} nextCursor={nextCursor} locale={locale} />
    </Card>
  );
  return show(request, { title: words.title, lead: words.lead, content });
}

function summaryOf(
  { person, locale, words, sharedWords }: PortalRequest,
  connection: Connection,
): string {
  const shared = obtainableClaims(connection).filter(
    (claim) =>
      connection.decisions?.[claim] === "GRANTED" &&
      hasScopeFor(connection, claim) &&
      (isProfileClaim(claim) ? person[claim] : person.emails[0]),
  );
  if (shared.length === 0) return words.applications.seesNothing;
  const names = shared.map((claim) =>
    sharedWords.consent.claims[claim].toLocaleLowerCase(locale.tag),
  );
  return words.applications.sees(
    new Intl.ListFormat(locale.tag, { style: "narrow" }).format(names),
  );
}
