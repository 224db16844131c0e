import { anAddress, unique } from "../../../support/applications.js";
import { SETTINGS, server } from "../../../support/server.js";
import { accountOf } from "../../../support/sign-in.js";
import { ROUTES, routeOf } from "./routes.js";

// Valid requests for the routes that the tour leaves out. They go to `offer`, and are not sent.

/** What to type into a field that a page leaves empty. A field that is not listed stays empty. */
const TYPED = {
  email: anAddress(),
  name: "Notes",
  anchor: unique("new"),
  domain: "new.example",
  identifier: "https://new.example.com",
  issuer: "https://new.idp.example.com",
  clientId: "a-client",
  clientSecret: "a-secret",
};

/** Follows the links of the portal and the console, one for each kind of page, and offers each form. */
export async function visitEveryPage({ operator, enterprise, client, directory }, offer) {
  const organization = `/console/organizations/${enterprise.organization}`;
  const waiting = [
    `/console/applications/${client.anchor}`,
    `/console/applications/${directory.app.anchor}/users`,
    `/console/applications/${directory.app.anchor}/webhooks`,
    organization,
    `/console/accounts/${(await accountOf(operator.email)).id}`,
    "/console",
    "/account",
  ];
  const seen = new Set();
  for (const link of waiting) {
    const { pathname } = new URL(link, server.origin);
    const route = routeOf({ method: "GET", path: pathname });
    const { layer, kind, template } = route?.parameters ?? {};
    const key = [route?.name, layer, kind, template].join();
    if (!/^\/(?:account|console)/.test(link) || !route || seen.has(key)) continue;
    seen.add(key);

    const page = await operator.open(link);
    waiting.push(...page.links);
    for (const { action, method, inputs } of page.forms) {
      const url = new URL(action, page.url);
      const fields = inputs.map(({ name, value }) => [name, value || (TYPED[name] ?? "")]);
      const headers = { cookie: cookieOf(operator) };
      await offer(
        method === "post"
          ? {
              method: "POST",
              path: url.pathname,
              query: [...url.searchParams],
              headers,
              form: [...fields, ["decision", "approve"]],
            }
          : { method: "GET", path: url.pathname, query: fields, headers },
      );
    }
  }
}

/** Offers a request for each route that is left, with every credential and the ids of real things. */
export async function useOtherRoutes(made, offer, isDone) {
  const { operator, owner, enterprise, client, game, key, resource, secondAddress } = made;
  const { organization, connector, domain } = enterprise;
  const firstOf = async (list) =>
    (await server.admin("GET", `/organizations/${organization}/${list}`)).body.items[0].id;
  const accountId = (await accountOf(operator.email)).id;
  /** By the segment before the parameter. */
  const ids = {
    organizations: organization,
    applications: client.anchor,
    grants: client.anchor,
    accounts: accountId,
    emails: secondAddress,
    members: await firstOf("members"),
    invitations: await firstOf("invitations"),
    sectors: "office",
    resources: resource.path.split("/").at(-1),
    connectors: connector.anchor,
    domains: domain.name,
    "access-keys": key.id,
    registrations: made.extended.registered.id,
    clients: made.extended.registered.id,
    "initial-access-tokens": made.extended.initialToken.id,
    tokens: made.extended.initialToken.id,
    "oauth-protected-resource": "shared",
    users: made.directory.blocked.subject,
    webhooks: "backend",
    deliveries: made.directory.delivery,
  };
  /** In some routes, those segments stand before other ids. */
  const idsIn = (path) => ({
    ...ids,
    groups: path.startsWith("/console") ? made.group.id : made.group.name,
    ...(path.includes("/groups/") && { members: made.group.member }),
    ...(/\/(?:users|webhooks)/.test(path) && { applications: made.directory.app.anchor }),
    ...(path.startsWith("/account") && { invitations: made.group.invitation }),
  });
  const bodies = {
    "POST /applications/:anchor/keys/rotate": { compromised: false },
    "POST /applications/:anchor/client-secret/rotate": { overlapSeconds: 60 },
    "POST /applications/:anchor/client-auth-key/rotate": {
      clientAuthPublicKey: (await server.admin("GET", game.path)).body.clientAuthPublicKey,
    },
    "POST /applications/:anchor/explain": {
      method: "GITHUB_OAUTH",
      email: operator.email,
      gitHubOrgs: ["acme"],
      alias: "an-alias",
      returnMethod: "CALLBACK",
      callbackUrl: "https://client.example.com/return",
    },
    "POST /signing-keys/rotate": { compromised: true, kid: "a-kid" },
    "PATCH /accounts/:id": { status: "DISABLED" },
    "PATCH /registrations/:anchor": { enabled: true },
    "POST /test-mail": { to: secondAddress },
    "POST /addresses/unlock": { email: secondAddress },
    "PATCH /organizations/:anchor/members/:id": { role: "admin" },
  };
  const queries = {
    "GET /daily-counts": { organization },
    "GET /accounts": { email: operator.email },
    "GET /applications/:anchor/webhooks/:name/deliveries": { limit: "10", cursor: "1.msg_1" },
  };

  for (const person of [operator, owner]) {
    const { inputs } = await person.open("/account");
    const form = [["form_token", inputs.find(({ name }) => name === "form_token").value]];
    for (const { name, method, path } of ROUTES.filter((route) => !isDone(route.name))) {
      const operation = name.replace("/admin/v1", "");
      const isPage = /^\/(?:account|console)/.test(path);
      await offer({
        method,
        path: path.replace(/([\w-]+)\/:\w+/g, (_, list) => `${list}/${idsIn(path)[list] ?? "1"}`),
        query:
          method === "GET"
            ? Object.entries(queries[operation] ?? { limit: "10", cursor: "1" })
            : [],
        headers: { cookie: cookieOf(person), authorization: `Bearer ${SETTINGS.ADMIN_TOKEN}` },
        form: isPage && method !== "GET" ? form : undefined,
        json: bodies[operation],
      });
    }
  }
}

export function cookieOf({ browser }) {
  return [...browser.cookies].map((pair) => pair.join("=")).join("; ");
}
