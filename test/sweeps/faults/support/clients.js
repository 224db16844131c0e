import { anAddress, anOrganization, unique } from "../../../support/applications.js";
import { ACCESS_TOKEN, EXCHANGE } from "../../../support/exchange.js";
import { aConnector, aProvedDomain } from "../../../support/federation.js";
import { groupPath } from "../../../support/groups.js";
import { addOwnPasskey, pathOf, postTo } from "../../../support/portal.js";
import { accountOf, decodeToken } from "../../../support/sign-in.js";
import { acknowledged, answered, deleted, misuseIn, reasonIn } from "./answers.js";
import { aGateway, anApp, DOCUMENT_FIELDS, OTHER_KEY, OWN_KEY } from "./applications.js";
import { BEGINNINGS } from "./beginnings.js";
import { describeGroups, membershipKey } from "./model.js";
import { browserOf, goThrough } from "./pages.js";

// The model's requests, as applications, people and an operator make them over HTTP. Each takes
// what they hold (`held`), the request and the isolate to send it to, and returns its outcome.

export const CLIENTS = {
  async addApp(held, request, via) {
    held.gateway ??= await aGateway(via);
    held.apps[request.app] = await anApp(request, held.gateway, via);
    return "done";
  },

  async configure(held, { app, changes }, via) {
    const { path } = held.apps[app];
    const { body: document } = answered(await via.admin("GET", path));
    for (const [name, value] of Object.entries(changes))
      Object.assign(document, DOCUMENT_FIELDS[name](value, held.groups));
    return acknowledged(await via.admin("PUT", path, document));
  },

  async addEmployer(held, _, via) {
    const organization = await anOrganization();
    const { anchor: connector } = await aConnector(via, organization);
    held.employer = { connector, domain: await aProvedDomain(via, organization) };
    return "done";
  },

  async setSso({ employer: { domain, connector } }, { isForced }, via) {
    const policy = isForced ? { policy: "SSO_ONLY", connector } : { policy: "ALLOW_ALL" };
    return acknowledged(await via.admin("PUT", domain.path, policy));
  },

  /** A newcomer has no account until they first sign in. */
  async join(held, { person: name, role, isNewcomer }, via) {
    const email = anAddress({ guest: "example.org", employee: held.employer?.domain.name }[role]);
    const person = { email, cookies: new Map(), subjects: {}, memberIds: {} };
    held.people[name] = person;
    if (isNewcomer) return "done";
    await goThrough("/account", person, via);
    person.id = (await accountOf(email)).id;
    if (role === "passkeyHolder") {
      person.passkey = await addOwnPasskey(browserOf(person, via));
      // Every later browser session is then one that the passkey opened.
      person.cookies.clear();
    }
    return "done";
  },

  async begin(held, { ticket, kind, person, app, requestUri }, via) {
    const parties = {
      app: held.apps[app],
      person: held.people[person],
      requestUri: held.tickets[requestUri],
    };
    const obtained = await BEGINNINGS[kind](parties, via);
    if (!obtained) return "refused";
    held.tickets[ticket] = { kind, person, app, ...obtained };
    return "ticket";
  },

  async redeem(held, { ticket, session, hasOtherKey, at }, via) {
    const { person, app, present } = held.tickets[ticket];
    const response = answered(await present(via, { hasOtherKey }));
    const { status, body } = response;
    if (status >= 400 || body.active === false) return misuseIn(body) ?? "refused";
    if (!body.accessToken && !body.access_token) return "honoured";
    held.sessions[session] = { person, app, isOidc: "access_token" in body, tokens: [] };
    return keepTokens(held, session, response, at);
  },

  /** With `proofAt`, the request repeats the proof that obtained the session's newest tokens. */
  async refresh(held, { session, generation, hasOtherKey, proofAt, at }, via) {
    const { app, isOidc, tokens } = held.sessions[session];
    const { refreshToken } = tokens[generation];
    const form = { grant_type: "refresh_token", refresh_token: refreshToken };
    const sender = { hasOtherKey, proof: proofAt && tokens.at(-1).proof };
    const response = answered(
      await (isOidc
        ? held.apps[app].send("/token", form, via, sender)
        : via.post("/refresh", { refreshToken })),
    );
    const { status, body } = response;
    if (status === 200) return keepTokens(held, session, response, at);
    return misuseIn(body) ?? (body.error === "invalid_dpop_proof" ? "bad proof" : reasonIn(body));
  },

  async introspect(held, { session, generation }, via) {
    const { accessToken } = held.sessions[session].tokens[generation];
    const { status, body } = answered(await via.post("/introspect", { accessToken }));
    if (status !== 200) return body.reason;
    return body.status === "active" ? `active${groupsIn(body)}` : "inactive";
  },

  async userInfo(held, { session, generation, hasOtherKey }, via) {
    const { accessToken, key } = held.sessions[session].tokens[generation];
    const signer = hasOtherKey ? [OWN_KEY, OTHER_KEY].find((other) => other !== key) : key;
    const headers = (await signer?.presenting(accessToken, "/userinfo")) ?? {
      Authorization: `Bearer ${accessToken}`,
    };
    const { status, body } = answered(await via.call("GET", "/userinfo", undefined, headers));
    if (status === 200) return `active${groupsIn(body)}`;
    return status === 401 ? "inactive" : String(status);
  },

  /** The gateway exchanges an access token. The new one is a ticket, which introspection redeems. */
  async exchange({ gateway, sessions, tickets }, { session, generation, ticket }, via) {
    const { person, app, tokens } = sessions[session];
    const form = {
      grant_type: EXCHANGE,
      subject_token: tokens[generation].accessToken,
      subject_token_type: ACCESS_TOKEN,
    };
    const { status, body } = answered(await gateway.post("/token", form, via));
    if (status !== 200) return "refused";
    const present = (at) => gateway.post("/token/introspect", { token: body.access_token }, at);
    tickets[ticket] = { kind: "exchanged", person, app, present };
    return "ticket";
  },

  async logOut(held, { session }, via) {
    const { app, isOidc, tokens } = held.sessions[session];
    const { refreshToken } = tokens.at(-1);
    return acknowledged(
      await (isOidc
        ? held.apps[app].post("/revoke", { token: refreshToken }, via)
        : via.post("/logout", { refreshToken })),
    );
  },

  async revokeAccess(held, { session, generation }, via) {
    const { app, tokens } = held.sessions[session];
    const token = tokens[generation].accessToken;
    return acknowledged(await held.apps[app].post("/revoke", { token }, via));
  },

  async revokeAll(held, { person, app }, via) {
    const subject = held.people[person].subjects[app];
    return acknowledged(await (await held.apps[app].sign("/revoke-all", { subject }))(via));
  },

  async revokeKey(held, { ticket }, via) {
    return acknowledged(await via.admin("DELETE", held.tickets[ticket].path));
  },

  async signOutEverywhere({ people }, { person }, via) {
    return acknowledged(await via.admin("DELETE", `/accounts/${people[person].id}/sessions`));
  },

  endAll: (held, request, via) => postInPortal(held, request, via, "/end-sessions"),

  share(held, request, via) {
    const choice = { asked: "email", ...(request.isShared && { share: "email" }) };
    return postInPortal(held, request, via, "/sharing", choice);
  },

  async setStatus({ people }, { person, status }, via) {
    return acknowledged(await via.admin("PATCH", `/accounts/${people[person].id}`, { status }));
  },

  async erase({ people }, { person }, via) {
    return acknowledged(await via.admin("DELETE", `/accounts/${people[person].id}`));
  },

  /** A group that is made again has the name that it had before. */
  async addGroup({ groups }, { group }, via) {
    const name = unique(group);
    groups[group] ??= { name, path: groupPath("default", name) };
    return acknowledged(await via.admin("PUT", groups[group].path, {}));
  },

  async deleteGroup({ groups }, { group }, via) {
    return deleted(await via.admin("DELETE", groups[group].path), "GroupNotFound");
  },

  async addMember({ apps, groups, people }, { person, group, subjectIn }, via) {
    const { email, subjects, memberIds } = people[person];
    const member = subjectIn
      ? { application: apps[subjectIn].anchor, subject: subjects[subjectIn] }
      : { email };
    const response = await via.admin("POST", `${groups[group].path}/members`, member);
    memberIds[membershipKey({ group, subjectIn })] = response.body.id;
    return acknowledged(response);
  },

  async removeMember({ groups, people }, { person, ...membership }, via) {
    const id = people[person].memberIds[membershipKey(membership)];
    const path = `${groups[membership.group].path}/members/${id}`;
    return deleted(await via.admin("DELETE", path), "GroupMemberNotFound");
  },

  async setBlock({ apps, people }, { person, app, isBlocked }, via) {
    const path = `${apps[app].path}/users/${people[person].subjects[app]}`;
    return acknowledged(await via.admin("PATCH", path, { blocked: isBlocked }));
  },
};

/** The model's name for a group is the stem of its real one. */
function groupsIn({ groups }) {
  return groups ? describeGroups(groups.map((name) => name.split("-")[0])) : "";
}

/** Sends one of the forms of an application's page in the portal. */
async function postInPortal({ people, apps }, { person, app }, via, action, values) {
  const page = await goThrough("/account", people[person], via);
  const { open } = browserOf(people[person], via);
  const saved = answered(await postTo({ open, page }, pathOf(apps[app], action), values));
  if (saved.url.searchParams.has("pending")) return "pending";
  return saved.url.searchParams.has("done") ? "done" : saved.text;
}

function keepTokens(held, name, { body, key, proof }, at) {
  const { person, app, tokens } = held.sessions[name];
  const accessToken = body.accessToken ?? body.access_token;
  const refreshToken = body.refreshToken ?? body.refresh_token;
  const { subject, emailAddress, cnf, groups } = claimsIn(accessToken, body.id_token);
  const generation = Number(decodeToken(refreshToken).header.jti.split(".").at(-1));
  tokens[generation] ??= { accessToken, refreshToken, key, proof, issuedAt: at };
  if (tokens[generation].refreshToken !== refreshToken) return "a second successor";
  if (cnf?.jkt !== key?.jkt) return "a token that is not bound to the key of its request";
  if (body.id_token && groupsIn(decodeToken(body.id_token).body) !== groupsIn({ groups }))
    return "an ID token with other groups than its access token";
  held.people[person].subjects[app] = subject;
  const hasEmail = emailAddress === held.people[person].email;
  return `tokens ${generation} ${hasEmail ? "with" : "without"} email${groupsIn({ groups })}`;
}

/** An API's access token does not hold the person's address, so the ID token speaks for it. */
function claimsIn(accessToken, idToken) {
  const { header, body } = decodeToken(accessToken);
  if (body.subject) return { ...header, ...body };
  return { ...body, subject: body.sub, emailAddress: decodeToken(idToken).body.email };
}
