import { expect, test, vi } from "vitest";
import { MINUTE } from "../../src/lib/clock.ts";
import { anAddress, anApplication, unique } from "../support/applications.js";
import { aBrowser } from "../support/browser.js";
import { advance } from "../support/clock.js";
import { claimsFrom, pressConnector, through } from "../support/federation.js";
import { aClient, formOf, logIn } from "../support/oidc.js";
import { aServer, outcome } from "../support/server.js";
import { anInquiry, latestCode } from "../support/sign-in.js";

// Every server here has an injected transport, so no connection is opened.

const LOGOUT_URL = "http://localhost:3000/logout";
const DEPLOYED = {
  PUBLIC_URL: "https://id.example.com",
  RATE_LIMITS: "",
  MAIL_TRANSPORT: "cloudflare",
  MAIL_FROM: "id@example.com",
};

async function signOutOfLoopbackClient(transport) {
  const home = aServer({}, { transport });
  const client = await aClient({ backchannelLogoutUri: LOGOUT_URL }, {}, home);
  const { browser, id_token } = await logIn(client, {}, { browser: aBrowser(home) });
  await browser.open(`/end-session?${formOf({ id_token_hint: id_token })}`);
}

test("a local server sends a logout token to loopback", async () => {
  const transport = vi.fn(async () => new Response());
  await signOutOfLoopbackClient(transport);
  expect(transport.mock.calls.map(([{ url }]) => url)).toEqual([LOGOUT_URL]);
});

test("a deployed server does not call a loopback address that was saved locally", async () => {
  await signOutOfLoopbackClient(async () => new Response(null, { status: 503 }));
  const transport = vi.fn();
  const deployed = aServer(DEPLOYED, { transport });
  advance(10 * MINUTE);
  await deployed.cron();

  const failure = deployed.events.find(({ event }) => event === "logout.back_channel.failed");
  expect(failure.details.cause).toBe("the address is not public https");
  expect(transport).not.toHaveBeenCalled();
});

test.each([
  [
    "backchannelLogoutUri",
    "applications",
    {
      returnRules: [
        {
          returnMethod: "OIDC",
          payload: {
            redirectUris: ["https://client.example.com/"],
            allowedScopes: ["openid"],
            tokenEndpointAuthMethod: "none",
            backchannelLogoutUri: LOGOUT_URL,
          },
        },
      ],
    },
  ],
  ["issuer", "connectors", { issuer: "http://localhost:9000", clientId: "a", clientSecret: "b" }],
])("a deployed server refuses to save a loopback %s", async (field, kind, document) => {
  const path = `/${kind}/${unique("local")}`;
  const deployed = aServer(DEPLOYED);
  const refused = await deployed.admin("PUT", path, { name: "Local", ...document });

  expect(outcome(refused)).toBe("400 InvalidBody");
  expect(refused.body.detail).toContain(`${field}: must be an https URL at a public host name`);
  expect((await deployed.admin("GET", path)).status).toBe(404);
});

test("a local server signs a person in through a connector on loopback", async () => {
  const provider = aServer({ PUBLIC_URL: "http://localhost:9000" });
  const transport = async (request) => {
    const { url, method, headers } = request;
    return provider.fetch(url, { method, headers, body: (await request.text()) || undefined });
  };
  const home = aServer({}, { transport });
  const registration = await aClient({}, {}, provider);
  const connector = { anchor: unique("idp") };
  const saved = await home.admin("PUT", `/connectors/${connector.anchor}`, {
    name: "Local",
    issuer: provider.origin,
    clientId: registration.id,
    clientSecret: registration.clientSecret,
  });
  await registration.register({ redirectUris: [saved.body.callbackUrl] });
  const application = await anApplication({ authenticationRules: [through(connector)] }, home);

  const inquiry = await anInquiry(application);
  const browser = aBrowser(home);
  const { leftFor } = await pressConnector(await browser.open(inquiry.url), connector);
  const email = anAddress();
  const asked = await (await aBrowser(provider).open(leftFor)).submit({ email });
  const consent = await asked.submit({ code: await latestCode(email, provider) });
  const callback = (await consent.submit({ decision: "approve" })).leftFor;

  const claims = await claimsFrom({ inquiry, page: await browser.open(callback) });
  expect(claims.subject).toMatch(/^sub_/);
});
