import type { Child } from "hono/jsx";
import {
  type Connector,
  callbackUrlOf,
  listConnectors,
} from "../../../directory/federation/connectors.ts";
import { withinQuota } from "../../../directory/organizations/quotas.ts";
import { type StepResult, testConnector } from "../../../management/test-connector.ts";
import { reaches } from "../../../rules/roles.ts";
import { formOf, pageRequestOf } from "../../http/signed-in.ts";
import { Facts, Form } from "../../ui/components.tsx";
import {
  Badge,
  Card,
  Copyable,
  Empty,
  Pager,
  Row,
  Rows,
  Section,
} from "../../ui/workspace/blocks.tsx";
import { ActionLink } from "../../ui/workspace/controls.tsx";
import type { OrganizationPageRequest } from "../request.ts";
import { show } from "../show.tsx";
import { connectorIn, headBelow, pathOf } from "./places.ts";

const STEP_TITLES: Record<StepResult["step"], string> = {
  discovery: "The discovery document can be read",
  issuer: "It names this issuer",
  endpoints: "Its endpoints are public https",
  keys: "A signing key is published",
  credentials: "The client ID and secret are accepted",
};

const STEP_LOOKS = {
  passed: { emblem: "check", tone: "good", word: "Passed" },
  failed: { emblem: "close", tone: "bad", word: "Failed" },
  skipped: { emblem: "clock", tone: undefined, word: "Not tried" },
} as const;

export async function showConnectors(request: OrganizationPageRequest) {
  const { c, services, organization, rank } = request;
  const { items, nextCursor } = await listConnectors(services, {
    ...pageRequestOf(request),
    organization: organization.anchor,
  });
  const content = (
    <Card>
      {items.length === 0 ? (
        <Empty icon="building" title="No connectors">
          Add one for Entra ID, Okta, Keycloak or any other OpenID provider.
        </Empty>
      ) : (
        <Rows>
          {items.map(({ anchor, name, issuer }) => (
            <Row
              emblem="building"
              title={name}
              href={pathOf(request, "connectors", anchor, "details")}
              badges={<Badge>{anchor}</Badge>}
            >
              {issuer}
            </Row>
          ))}
        </Rows>
      )}
      <Pager url={c.req.url} nextCursor={nextCursor} />
    </Card>
  );
  return show(request, {
    title: "Connectors",
    lead: "Your own identity providers. An application's rule, or a domain's policy, sends people to one.",
    actions: reaches(rank, "admin") && (
      <ActionLink href={pathOf(request, "connectors", "new")} icon="plus" look="main">
        New connector
      </ActionLink>
    ),
    content,
  });
}

export async function showConnector(request: OrganizationPageRequest) {
  return showDetails(request, await connectorIn(request));
}

export async function runTest(request: OrganizationPageRequest) {
  const connector = await connectorIn(request);
  const { passed, steps, advice } = await withinQuota(request, "checks", () =>
    testConnector(request.services, connector),
  );
  const report = (
    <Section
      title={passed ? "The test passed" : "The test failed"}
      lead="Only a real sign-in shows that the callback URL is registered and that addresses arrive verified."
    >
      <Rows>
        {steps.map((result) => (
          <StepRow {...result} />
        ))}
        {advice.map((text) => (
          <Row emblem="users" title="Not tested">
            {text}
          </Row>
        ))}
      </Rows>
    </Section>
  );
  return showDetails(request, connector, report);
}

function StepRow({ step, status, problem, fix }: StepResult) {
  const { emblem, tone, word } = STEP_LOOKS[status];
  return (
    <Row emblem={emblem} title={STEP_TITLES[step]} badges={<Badge tone={tone}>{word}</Badge>}>
      {problem && `${problem} ${fix}`}
    </Row>
  );
}

function showDetails(request: OrganizationPageRequest, connector: Connector, report?: Child) {
  const at = (page: string) => pathOf(request, "connectors", connector.anchor, page);
  const actions = reaches(request.rank, "admin") && (
    <>
      <Form {...formOf(request, at("test"))}>
        <button type="submit" class="button small">
          Test
        </button>
      </Form>
      <ActionLink href={at("edit")}>Edit</ActionLink>
      <ActionLink href={at("delete")} icon="trash" look="danger">
        Delete
      </ActionLink>
    </>
  );
  const facts = [
    ["Anchor", connector.anchor],
    ["Issuer", connector.issuer],
    ["Client ID", connector.clientId],
    ["Client secret", "Sealed, and never shown"],
    [
      "Sent as",
      connector.tokenEndpointAuthMethod === "client_secret_basic"
        ? "A Basic header"
        : "Part of the form body",
    ],
    ["Trust email addresses", connector.trustEmail ? "Yes" : "Only those marked as verified"],
    ["Groups claim", connector.groupsClaim ?? "None"],
    [
      "Groups to map",
      connector.groupsClaim ? (connector.groupPatterns?.join(", ") ?? "All") : "None",
    ],
  ] as const;
  const content = (
    <>
      {report}
      <Section
        title="At the provider"
        lead="Register a web client with the authorization code grant, the scopes openid, email and profile, and this redirect URI."
      >
        <Copyable label="Callback URL" text={callbackUrlOf(request.services, connector)} />
      </Section>
      <Section title="Settings">
        <Facts facts={facts} />
      </Section>
    </>
  );
  return show(request, { ...headBelow(request, "connectors", connector.name), actions, content });
}
