import type { Account } from "../../../directory/accounts/accounts.ts";
import { listBrowsers } from "../../../directory/accounts/own-browsers.ts";
import { ENGLISH } from "../../../i18n/languages.ts";
import { listAccountApplications } from "../../../management/account-applications.ts";
import { ApplicationAnchor } from "../../../rules/fields.ts";
import { labelOfFactor } from "../../../sign-in/methods/factors/own-factors.ts";
import { pageRequestOf } from "../../http/signed-in.ts";
import { Pager, Row, Rows, Section, Table, Time } from "../../ui/workspace/blocks.tsx";
import { nameOfMethod } from "../method-names.ts";
import { applicationPath, type ConsoleRequest } from "../request.ts";
import { NONE } from "./account-credentials.tsx";
import { recordSection } from "./account-records.tsx";

export async function browsersSection(request: ConsoleRequest, { id }: Account) {
  const { c, services } = request;
  const page = pageRequestOf(request, "browsers");
  const { items, nextCursor } = await listBrowsers(services.db, id, page);
  if (items.length === 0 && !page.cursor)
    return <Section title="Browser sessions" lead="No browser is signed in." />;
  return (
    <Section title="Browser sessions">
      <Rows>
        {items.map(({ device: { browser, system, isPhone, country }, authentication }) => {
          const factors = [...new Set(authentication.factors)].map((factor) =>
            labelOfFactor(services, factor, ENGLISH),
          );
          const place = country && new Intl.DisplayNames("en", { type: "region" }).of(country);
          return (
            <Row
              emblem={isPhone ? "phone" : "window"}
              title={[browser, system].filter(Boolean).join(" on ") || "Unknown browser"}
            >
              Signed in <Time at={authentication.authenticatedAt} /> ·{" "}
              {[nameOfMethod(authentication.method), ...factors, place].filter(Boolean).join(" · ")}
            </Row>
          );
        })}
      </Rows>
      <Pager url={c.req.url} nextCursor={nextCursor} parameter="browsers" />
    </Section>
  );
}

export async function applicationsSection(request: ConsoleRequest, { id }: Account) {
  const { c, services } = request;
  const page = pageRequestOf(request, "applications");
  const { items, nextCursor } = await listAccountApplications(services, id, page);
  if (items.length === 0 && !page.cursor)
    return <Section title="Applications" lead="No application knows this person." />;
  const rows = items.map(({ anchor, outline: { name }, subject, sessions }) => [
    // A self-registered client has no page of its own.
    ApplicationAnchor.safeParse(anchor).success ? (
      <a href={applicationPath({ anchor })}>{name}</a>
    ) : (
      `${name} (self-registered)`
    ),
    subject ? <span class="handle">{subject}</span> : NONE,
    sessions ? String(sessions.length) : "Could not be read",
    sessions?.length ? <Time at={Math.max(...sessions.map(({ issuedAt }) => issuedAt))} /> : null,
  ]);
  return (
    <>
      <Section title="Applications">
        <Table columns={["Application", "Subject", "Sessions", "Last token"]} rows={rows} />
        <Pager url={c.req.url} nextCursor={nextCursor} parameter="applications" />
      </Section>
      {/* The support role may not read what an operator's application keeps about its users. */}
      {request.person.isOperator && items.map(recordSection)}
    </>
  );
}
