import { expect, test } from "vitest";
import { anApplication, anOrganization, byMethod, unique } from "../../support/applications.js";
import { aMember, anOperator } from "../../support/people.js";
import { submitAt } from "../../support/portal.js";
import { outcome, server } from "../../support/server.js";
import { refresh, signIn } from "../../support/sign-in.js";
import { getUser, patchUser, userPath } from "./support/users.js";

const organization = await anOrganization();
const [admin, viewer] = [
  await aMember(organization, "admin"),
  await aMember(organization, "viewer"),
];

async function aUser(person) {
  const application = await anApplication({ organization });
  const user = await signIn(application, person);
  const [list, path] = [
    `/console${application.path}/users`,
    `/console${userPath(application, user)}`,
  ];
  return { application, user, list, path };
}

test("a viewer finds and reads a user, and is offered no change", async () => {
  const { user, list, path } = await aUser();
  expect((await viewer.open(`${list}?q=${user.email.slice(0, 10)}`)).links).toContain(path);
  expect((await viewer.open(`${list}?q=nobody`)).text).toContain("No user found");
  const page = await viewer.open(path);
  expect(page.text).toContain(user.email);
  expect(page.text).toContain("Last token");
  expect(page.text).not.toContain("Save attributes");
  expect(page.links).not.toContain(`${path}/block`);
});

test("no page shows an address that was not granted, or an account id", async () => {
  const { user, list, path } = await aUser({ answers: { share: [] } });
  for (const url of [list, path, `${path}/block`]) {
    const { html } = await admin.open(url);
    expect(html).toContain(user.subject);
    expect(html).not.toMatch(new RegExp(`${user.email}|acc_`));
  }
});

test("the editor saves what was changed, and keeps what a backend changed meanwhile", async () => {
  const { application, user, path } = await aUser();
  await patchUser(application, user, { attributes: { plan: "free", limits: { a: 1, b: 2 } } });
  const form = await admin.open(path);
  await patchUser(application, user, { attributes: { seats: 3 } });
  const saved = await form.submit({ attributes: '{"plan":"pro","limits":{"b":2}}' });
  expect(saved.text).toContain("The attributes are saved");
  expect((await getUser(application, user)).body.attributes).toEqual({
    plan: "pro",
    limits: { b: 2 },
    seats: 3,
  });
});

test.each([
  ['{"sub":1}', "reserved claim name"],
  ["[1]", "JSON object"],
  ["{", "JSON"],
  [JSON.stringify({ notes: "x".repeat(3000) }), "2048 bytes of JSON"],
])("the editor puts a fault beside its field (%#)", async (attributes, words) => {
  const { path } = await aUser();
  const { status, html } = await submitAt(admin, path, { attributes });
  expect(status).toBe(400);
  expect(html.split('id="attributes-error"')[1].slice(0, 600)).toContain(words);
});

test("an admin blocks, unblocks and ends sessions, and the audit log says who did", async () => {
  const { user, path } = await aUser();
  expect((await submitAt(admin, `${path}/block`)).links).toContain(`${path}/unblock`);
  expect((await refresh(user)).status).toBe(403);
  await submitAt(admin, `${path}/unblock`);
  expect((await submitAt(admin, `${path}/end-sessions`)).text).toContain("has no session");
  expect((await refresh(user)).status).toBe(401);
  const log = await viewer.open(
    `/console/organizations/${organization}/audit?subject=${user.subject}`,
  );
  expect(log.text).toContain(`by ${admin.email}`);
});

test("the users of an application with an operator's power are operators' alone", async () => {
  const { application, list, path } = await aUser();
  await application.change({ firstParty: true });
  const operator = await anOperator();
  for (const url of [list, path])
    expect({
      admin: (await admin.open(url)).status,
      operator: (await operator.open(url)).status,
    }).toEqual({ admin: 403, operator: 200 });
});

async function saveAsAdmin({ anchor, path }, changes) {
  const document = JSON.stringify({ ...(await server.admin("GET", path)).body, ...changes });
  return (await submitAt(admin, `/console/applications/${anchor}/json`, { document })).status;
}

test.for([
  ["stableSubjects", { stableSubjects: true }],
  [
    "test tickets",
    { authenticationRules: ["EMAIL_VERIFICATION", "TEST_TICKET"].map((it) => byMethod(it)) },
  ],
])("an application with %s stays its members' to change, with its users", async ([, fields]) => {
  const { application, list, path } = await aUser();
  const payload = {
    grantTypes: ["client_credentials"],
    allowedScopes: ["management:users"],
    tokenEndpointAuthMethod: "client_secret_basic",
  };
  const returnRules = [{ returnMethod: "OIDC", payload }];
  expect(await saveAsAdmin(application, { returnRules })).toBe(200);
  expect(await saveAsAdmin(application, fields)).toBe(403);
  const stored = (await server.admin("GET", application.path)).body;
  expect(outcome(await server.admin("PUT", application.path, { ...stored, ...fields }))).toBe(
    "200",
  );

  for (const url of [list, path]) expect((await viewer.open(url)).status).toBe(200);
  await submitAt(admin, `/console${application.path}/settings`, { name: "Renamed" });
  expect((await server.admin("GET", application.path)).body).toMatchObject({
    ...fields,
    name: "Renamed",
  });
});

test("an admin neither turns stableSubjects off nor takes it to another sector", async () => {
  const application = await anApplication({ organization, stableSubjects: true });
  expect({
    off: await saveAsAdmin(application, { stableSubjects: false }),
    moved: await saveAsAdmin(application, { sector: unique("sector") }),
  }).toEqual({ off: 403, moved: 403 });
});

test("an admin can allow management:users, and neither management:read nor stableSubjects", async () => {
  const { anchor, path } = await anApplication({ organization });
  const stored = await server.admin("GET", path);
  expect(outcome(stored)).toBe("200");
  const save = async (changes) => {
    const document = JSON.stringify({ ...stored.body, ...changes });
    return (await submitAt(admin, `/console/applications/${anchor}/json`, { document })).status;
  };
  const allowing = (scope) => {
    const payload = {
      grantTypes: ["client_credentials"],
      allowedScopes: [scope],
      tokenEndpointAuthMethod: "client_secret_basic",
    };
    return { returnRules: [{ returnMethod: "OIDC", payload }] };
  };
  expect({
    stable: await save({ stableSubjects: true }),
    read: await save(allowing("management:read")),
    users: await save(allowing("management:users")),
  }).toEqual({ stable: 403, read: 403, users: 200 });

  // The admin now holds a secret, which must not come to reach what only operators may see.
  const document = (await server.admin("GET", path)).body;
  for (const changes of [allowing("management:read"), { firstParty: true }])
    expect(outcome(await server.admin("PUT", path, { ...document, ...changes }))).toBe(
      "409 CredentialsNotOperators",
    );
});
