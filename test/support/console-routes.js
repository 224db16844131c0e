import { anAddress, anOrganization, unique } from "./applications.js";
import { aClaim, aConnectedServer, aConnector } from "./federation.js";
import { aGroup, idOf } from "./groups.js";
import { aKey } from "./native.js";
import { aClient, aResource, logIn } from "./oidc.js";
import { aMember } from "./people.js";
import { anInitialToken, aRegisteredClient } from "./registration.js";
import { aServer, server } from "./server.js";
import { accountOf, decodeToken } from "./sign-in.js";

const ORGANIZATION = "/organizations/:organization";
const APPLICATION = "/applications/:application";

/** Every route under /console, with the least that it takes to use it. */
export const CONSOLE_ROUTES = [
  ["GET", "", "anyone"],
  ["POST", "/sign-out", "anyone"],
  ["GET", "/sign-in-again", "anyone"],
  ["POST", "/invitations/:id", "invitee"],
  ["GET POST", "/new-organization", "operator"],

  ["GET", ORGANIZATION, "viewer"],
  ["GET", `${ORGANIZATION}/sectors`, "viewer"],
  ["GET POST", `${ORGANIZATION}/sectors/new`, "admin"],
  ["POST", `${ORGANIZATION}/sectors/:sector/disable`, "admin"],
  ["POST", `${ORGANIZATION}/sectors/:sector/enable`, "admin"],
  ["GET", `${ORGANIZATION}/members`, "viewer"],
  ["GET POST", `${ORGANIZATION}/members/invite`, "owner"],
  ["GET POST", `${ORGANIZATION}/members/:id`, "owner"],
  ["GET POST", `${ORGANIZATION}/members/:id/remove`, "owner"],
  ["POST", `${ORGANIZATION}/invitations/:id/withdraw`, "owner"],
  ["GET", `${ORGANIZATION}/audit`, "viewer"],
  ["POST", `${ORGANIZATION}/audit/export`, "viewer"],
  ["GET", `${ORGANIZATION}/settings`, "viewer"],
  ["POST", `${ORGANIZATION}/settings`, "owner"],
  ["POST", `${ORGANIZATION}/settings/disable`, "owner"],
  ["POST", `${ORGANIZATION}/settings/enable`, "owner"],
  ["GET", `${ORGANIZATION}/settings/leave`, "viewer"],
  ["POST", `${ORGANIZATION}/settings/leave`, "member"],

  ["GET", `${ORGANIZATION}/applications`, "viewer"],
  ["GET", `${ORGANIZATION}/applications/new`, "admin"],
  ["GET POST", `${ORGANIZATION}/applications/new/:template`, "admin"],
  ["GET", `${ORGANIZATION}/resources`, "viewer"],
  ["GET POST", `${ORGANIZATION}/resources/new`, "admin"],
  ["GET", `${ORGANIZATION}/resources/:resource/edit`, "viewer"],
  ["POST", `${ORGANIZATION}/resources/:resource/edit`, "admin"],
  ["GET POST", `${ORGANIZATION}/resources/:resource/delete`, "admin"],

  ["GET", `${ORGANIZATION}/connectors`, "viewer"],
  ["GET POST", `${ORGANIZATION}/connectors/new`, "admin"],
  ["GET", `${ORGANIZATION}/connectors/:connector/details`, "viewer"],
  ["POST", `${ORGANIZATION}/connectors/:connector/test`, "admin"],
  ["GET POST", `${ORGANIZATION}/connectors/:connector/edit`, "admin"],
  ["GET POST", `${ORGANIZATION}/connectors/:connector/delete`, "admin"],
  ["GET", `${ORGANIZATION}/domains`, "viewer"],
  ["GET POST", `${ORGANIZATION}/domains/new`, "admin"],
  ["GET", `${ORGANIZATION}/domains/:domain`, "viewer"],
  ["POST", `${ORGANIZATION}/domains/:domain/check`, "admin"],
  ["GET POST", `${ORGANIZATION}/domains/:domain/policy`, "admin"],
  ["GET POST", `${ORGANIZATION}/domains/:domain/delete`, "admin"],

  ["GET", `${ORGANIZATION}/groups`, "viewer"],
  ["GET POST", `${ORGANIZATION}/groups/new`, "admin"],
  ["GET", `${ORGANIZATION}/groups/:group`, "viewer"],
  ...["edit", "delete", "add-address", "add-subject", "members/:membership/remove"].map((page) => [
    "GET POST",
    `${ORGANIZATION}/groups/:group/${page}`,
    "admin",
  ]),

  ["GET", APPLICATION, "viewer"],
  ["GET", `${APPLICATION}/rules`, "viewer"],
  ["GET", `${APPLICATION}/rules/:layer`, "admin"],
  ["GET POST", `${APPLICATION}/rules/:layer/:kind`, "admin"],
  ["GET", `${APPLICATION}/rules/:layer/:kind/:position`, "viewer"],
  ["POST", `${APPLICATION}/rules/:layer/:kind/:position`, "admin"],
  ["GET POST", `${APPLICATION}/rules/:layer/:kind/:position/remove`, "admin"],
  ["GET", `${APPLICATION}/claims`, "viewer"],
  ["POST", `${APPLICATION}/claims`, "admin"],
  ["GET", `${APPLICATION}/users`, "viewer"],
  ["GET", `${APPLICATION}/users/:subject`, "viewer"],
  ["POST", `${APPLICATION}/users/:subject`, "admin"],
  ["GET POST", `${APPLICATION}/users/:subject/end-sessions`, "admin"],
  ["GET POST", `${APPLICATION}/users/:subject/block`, "admin"],
  ["GET POST", `${APPLICATION}/users/:subject/unblock`, "admin"],
  ["GET POST", `${APPLICATION}/explainer`, "viewer"],
  ["GET", `${APPLICATION}/refusals`, "viewer"],
  ["GET", `${APPLICATION}/webhooks`, "viewer"],
  ["GET POST", `${APPLICATION}/webhooks/new`, "admin"],
  ["GET", `${APPLICATION}/webhooks/:webhook/deliveries`, "viewer"],
  ["POST", `${APPLICATION}/webhooks/:webhook/deliveries/:delivery/replay`, "admin"],
  ["POST", `${APPLICATION}/webhooks/:webhook/test`, "admin"],
  ["GET POST", `${APPLICATION}/webhooks/:webhook/edit`, "admin"],
  ["GET POST", `${APPLICATION}/webhooks/:webhook/secret`, "admin"],
  ["GET POST", `${APPLICATION}/webhooks/:webhook/delete`, "admin"],
  ["GET", `${APPLICATION}/keys`, "viewer"],
  ["GET POST", `${APPLICATION}/keys/signing`, "admin"],
  ["GET POST", `${APPLICATION}/keys/client-auth`, "admin"],
  ["GET POST", `${APPLICATION}/keys/client-secret`, "admin"],
  ["GET", `${APPLICATION}/settings`, "viewer"],
  ["POST", `${APPLICATION}/settings`, "admin"],
  ["POST", `${APPLICATION}/enable`, "admin"],
  ["POST", `${APPLICATION}/disable`, "admin"],
  ["GET POST", `${APPLICATION}/delete`, "admin"],
  ["GET", `${APPLICATION}/json`, "viewer"],
  ["POST", `${APPLICATION}/json`, "admin"],

  ["GET", "/applications", "operator"],
  ["GET", "/audit", "operator"],
  ["POST", "/audit/export", "operator"],
  ["GET", "/accounts", "operator"],
  ["GET POST", "/accounts/unlock", "operator"],
  ["GET POST", "/accounts/new", "operator"],
  ["GET POST", "/accounts/:id/edit", "operator"],
  ["GET", "/accounts/:id", "operator"],
  ...[
    "end-sessions",
    "unlock",
    "remove-passkeys",
    "reset-factors",
    "disable",
    "enable",
    "erase",
  ].map((action) => ["GET POST", `/accounts/:id/${action}`, "operator"]),
  ["GET POST", "/accounts/:id/access-keys/new", "operator"],
  ["GET POST", "/accounts/:id/access-keys/:accessKey/revoke", "operator"],
  ["GET", "/registration", "operator"],
  ["POST", "/registration/template", "operator"],
  ["POST", "/registration/clients/:client/enable", "operator"],
  ["POST", "/registration/clients/:client/disable", "operator"],
  ["GET POST", "/registration/clients/:client/delete", "operator"],
  ["GET POST", "/registration/tokens/new", "operator"],
  ["POST", "/registration/tokens/:initialToken/revoke", "operator"],
  ["GET", "/platform", "operator"],
  ["GET POST", "/platform/rotate", "operator"],
].flatMap(([methods, path, needs]) =>
  methods.split(" ").map((method) => ({ method, path: `/console${path}`, needs })),
);

/** An organization with one of everything, and a member in each role. */
export async function aWholeOrganization(home = server) {
  const [organization, sector] = [await anOrganization(), unique("sector")];
  const application = await aClient({}, { organization, sector, name: "Secret project" });
  const resource = (await aResource({ organization })).path.split("/").at(-1);
  const people = {};
  for (const role of ["viewer", "admin", "owner"])
    people[role] = await aMember(organization, role, home);

  const invitee = anAddress();
  const invitation = (
    await home.admin("POST", `/organizations/${organization}/invitations`, {
      email: invitee,
      role: "viewer",
    })
  ).body.id;
  const { items } = (await home.admin("GET", `/organizations/${organization}/members`)).body;
  const accountId = (await accountOf(people.viewer.email)).id;
  const accessKey = await aKey(application, { accountId });
  const connector = await aConnector(aConnectedServer(), organization);
  const domain = await aClaim(home, organization);
  const group = await aGroup({ organization });
  const membership = (await group.add({ email: anAddress() })).body.id;
  const webhook = `/applications/${application.anchor}/webhooks/backend`;
  await home.admin("PUT", webhook, { url: "https://hooks.example.com/", events: ["user.deleted"] });
  const delivery = (await home.admin("POST", `${webhook}/test`)).body.id;
  const parameters = {
    "members/:id": `members/${items.find(({ role }) => role === "viewer").id}`,
    "invitations/:id": `invitations/${invitation}`,
    "accounts/:id": `accounts/${accountId}`,
    ":organization": organization,
    ":application": application.anchor,
    ":subject": decodeToken((await logIn(application)).id_token).body.sub,
    ":accessKey": accessKey.id,
    ":connector": connector.anchor,
    ":client": (await aRegisteredClient(aServer({ REGISTRATION: "open" }))).id,
    ":initialToken": (await anInitialToken()).id,
    ":group": await idOf(group),
    ":membership": membership,
    ":webhook": "backend",
    ":delivery": delivery,
    ":domain": domain.name,
    ":sector": sector,
    ":resource": resource,
    ":template": "web",
    ":layer": "realize",
    ":kind": "everyone",
    ":position": "1",
  };
  const fill = (path, others = {}) =>
    Object.entries({ ...parameters, ...others }).reduce(
      (filled, [name, value]) => filled.replace(name, value),
      path,
    );
  return { organization, application, people, invitee, fill };
}

/** Sends a request as a page of the person's own would, whether or not any page offers it. */
export function attempt({ open, page }, method, path) {
  const form_token = page?.inputs.find(({ name }) => name === "form_token").value ?? "";
  return open(
    path,
    method === "GET"
      ? {}
      : { method, body: new URLSearchParams({ form_token, decision: "approve" }) },
  );
}
