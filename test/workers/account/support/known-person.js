import { expect } from "vitest";
import { aHookedServer, aWebhook } from "../../../directory/webhooks/support/receiver.js";
import { changeUser } from "../../../sessions/directory/support/directory.js";
import { anAddress, unique } from "../../../support/applications.js";
import { aPayment, asking, PAYMENT } from "../../../support/details.js";
import { EXCHANGE, exchange, NOTES } from "../../../support/exchange.js";
import { aGroup, invitationLinkTo } from "../../../support/groups.js";
import { aClient, aResource, logIn } from "../../../support/oidc.js";
import { accountOf, decodeToken } from "../../../support/sign-in.js";

export const MARKUP = "<img src=x onerror=alert(1)>";

/** Someone with groups, an invitation, attributes, a payment, an exchange and webhook deliveries. */
export async function aKnownPerson(home = aHookedServer()) {
  const [anchor, stem, email] = [unique("gateway"), unique("team"), anAddress()];
  const front = await aResource({
    servers: [anchor],
    claims: ["email", "firstName"],
    authorizationDetailsTypes: [PAYMENT],
  });
  const back = await aResource({ authorizationDetailsTypes: [PAYMENT] });
  const app = await aClient(
    {
      resources: [front.identifier],
      allowedScopes: ["openid", "email", "profile", "offline_access", ...NOTES],
      authorizationDetailsTypes: ["payment"],
    },
    {
      name: "Notes",
      claims: {
        email: "REQUIRED",
        firstName: "REQUIRED",
        lastName: "REQUIRED",
        username: "REQUIRED",
      },
      groups: [`${stem}-*`],
      attributeClaims: ["plan"],
    },
    home,
  );
  const gateway = await aClient(
    {
      grantTypes: [EXCHANGE],
      tokenExchangeFrom: [app.id],
      resources: [back.identifier],
      allowedScopes: NOTES,
      authorizationDetailsTypes: ["payment"],
    },
    { anchor, name: "Gateway", authenticationRules: [] },
    home,
  );
  const webhooks = { app: await aWebhook(app), gateway: await aWebhook(gateway) };
  const answers = { firstName: unique("Ana"), lastName: unique("Lee"), username: unique("ana") };
  const [plan, note, payee] = [unique("pro"), unique("note"), unique("payee")];
  const request = {
    scope: "openid email profile offline_access notes:read",
    resource: front.identifier,
    ...asking(aPayment({ creditorName: payee, recurring: true })),
  };
  const session = await logIn(app, request, { email, answers });
  const { open } = session.browser;
  const subject = decodeToken(session.id_token).body.sub;

  const groups = {
    invited: await aGroup({ name: `${stem}-beta` }),
    bySubject: await aGroup({ name: `${stem}-admins` }),
    untold: await aGroup({ name: `${MARKUP} ${stem}` }),
  };
  await groups.invited.add({ email, invite: true, application: app.anchor }, home);
  await groups.bySubject.add({ application: app.anchor, subject }, home);
  await groups.untold.add({ email }, home);
  await (await open(await invitationLinkTo(email, home))).submit();
  const attributes = { plan, notes: { text: `${MARKUP} ${note}` } };
  await changeUser(app, subject, { attributes }, home);

  const exchangeToken = () => exchange(gateway, session.access_token);
  const exchanged = await exchangeToken();
  expect(exchanged.body.error_description).toBeUndefined();
  const subjectAtGateway = decodeToken(exchanged.body.access_token).body.sub;
  const { id } = await accountOf(email);
  const about = { id, email, subject, subjectAtGateway, answers, attributes, plan, note, payee };
  return { ...about, home, app, gateway, front, groups, webhooks, session, open, exchangeToken };
}
