import { listRefusedRequests } from "../../../directory/applications/refused-requests.ts";
import { healthOf } from "../../../directory/applications/summaries.ts";
import { countsFor } from "../../../platform/audit/daily-counts.ts";
import { patternWarnings } from "../../../rules/email-patterns.ts";
import { oidcClientIn } from "../../../rules/return.ts";
import { Facts, Notice } from "../../ui/components.tsx";
import { Section, Time } from "../../ui/workspace/blocks.tsx";
import { CHART_STYLES, SignInChart } from "../audit/chart.tsx";
import { type ApplicationPageRequest, applicationPath, organizationPath } from "../request.ts";
import { show } from "../show.tsx";
import { nameLayers, tabHead, wordMissingResources } from "./head.tsx";
import { Quickstart } from "./templates/quickstart.tsx";
import { webhookNotice } from "./webhook-notice.tsx";

/** The endpoints that an application calls, for each return method. */
const ENDPOINTS = [
  { label: "Discovery", path: "/.well-known/openid-configuration", of: ["OIDC"] },
  { label: "Token", path: "/token", of: ["OIDC"] },
  { label: "Key set", path: "/.well-known/jwks.json", of: ["OIDC"] },
  { label: "Start a sign-in", path: "/establish", of: ["CALLBACK", "STATUS_POLL", "REVEAL"] },
  { label: "Poll a sign-in", path: "/status-poll", of: ["STATUS_POLL"] },
  { label: "Redeem", path: "/redeem", of: ["CALLBACK", "STATUS_POLL"] },
  { label: "Start a device login", path: "/device-authorize", of: ["DEVICE_CODE"] },
  { label: "Poll a device login", path: "/device-token", of: ["DEVICE_CODE"] },
  {
    label: "Refresh",
    path: "/refresh",
    of: ["CALLBACK", "STATUS_POLL", "REVEAL", "DEVICE_CODE", "DIRECT_ISSUE"],
  },
];

export async function overview(request: ApplicationPageRequest) {
  const { row, services } = request;
  const { publicUrl } = services.settings;
  const { returnRules } = row.configuration;
  const endpoints = ENDPOINTS.filter(({ of }) =>
    returnRules.some(({ returnMethod }) => of.includes(returnMethod)),
  );
  const scope = { organization: row.organization, application: row.anchor };
  const counts = await countsFor(services.db, scope);
  // Until someone has tried to sign in, the snippet matters more than an empty chart.
  const isUsed = row.firstSignInAt || counts.some(({ refusals }) => refusals > 0);
  // Anyone can cause a refusal, so the overview mentions them only while the application is being set up.
  const [refused] = row.firstSignInAt ? [] : await listRefusedRequests(services.db, row.id);
  const content = (
    <>
      <HealthNotices request={request} />
      {await webhookNotice(request)}
      {refused && (
        <Notice tone="caution">
          A request in this application's name was refused <Time at={refused.at} />. See{" "}
          <a href={applicationPath(row, "/refusals")}>Refusals</a> for the cause.
        </Notice>
      )}
      {isUsed && <SignInChart counts={counts} />}
      <Section title="Details">
        <Facts
          facts={[
            [
              oidcClientIn(returnRules) ? "Anchor and client ID" : "Anchor",
              <code>{row.anchor}</code>,
            ],
            ["Organization", request.organization.name],
            ["Sector", row.sector ? <code>{row.sector}</code> : "Its own"],
            ["Created", <Time at={row.createdAt} />],
            ["First sign-in", row.firstSignInAt ? <Time at={row.firstSignInAt} /> : "None yet"],
          ]}
        />
      </Section>
      <Quickstart issuer={publicUrl} anchor={row.anchor} returnRules={returnRules} />
      <Section title="Endpoints" lead="Those that its ways of returning use.">
        <Facts
          facts={[{ label: "Issuer and base URL", path: "" }, ...endpoints].map(
            ({ label, path }) => [label, <code>{publicUrl + path}</code>],
          )}
        />
      </Section>
    </>
  );
  return show(request, { ...tabHead(request, ""), styles: CHART_STYLES, content });
}

function HealthNotices({ request }: { request: ApplicationPageRequest }) {
  const { row, missingResources } = request;
  const { enabled, emptyLayers, isMachine, lacksResource } = healthOf(request);
  const [faultyPattern] = patternWarnings(row.configuration.realizeRules);
  const rules = <a href={applicationPath(row, "/rules")}>Rules</a>;
  return (
    <>
      {!enabled && (
        <Notice tone="caution">
          This application is disabled, so sign-ins and refreshes are refused. It is enabled in{" "}
          <a href={applicationPath(row, "/settings")}>Settings</a>.
        </Notice>
      )}
      {emptyLayers.length > 0 && !isMachine && (
        <Notice tone="caution">
          Nobody can sign in while there is no rule in {nameLayers(emptyLayers)}. See {rules}.
        </Notice>
      )}
      {faultyPattern && (
        <Notice tone="caution">
          In Layer 2, {faultyPattern}. See {rules}.
        </Notice>
      )}
      {lacksResource && (
        <Notice tone="caution">
          {wordMissingResources(missingResources)} Register it under{" "}
          <a href={organizationPath(request.organization, "/resources")}>Resources</a>, or change
          the OpenID Connect rule in {rules}.
        </Notice>
      )}
    </>
  );
}
