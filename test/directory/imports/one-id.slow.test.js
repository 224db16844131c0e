import { expect, test } from "vitest";
import { anAddress, unique } from "../../support/applications.js";
import { aBackchannelRequest, CIBA } from "../../support/ciba.js";
import { aChain, exchange } from "../../support/exchange.js";
import { aGroup } from "../../support/groups.js";
import { aRecord, importInto } from "../../support/imports.js";
import { aClient, logIn, oauthOutcome, verified } from "../../support/oidc.js";
import { server } from "../../support/server.js";
import { accountOf, erase } from "../../support/sign-in.js";
import { databaseContents } from "../../support/storage.js";

// One old id that names different people in different sectors, in each protocol that looks one up.

const SCOPE = "openid offline_access notes:read";

test.each(["a.b:c|d/e", "app_1.0"])(
  "an exchange for the subject %s concerns its own sector's person alone",
  async (id) => {
    const { front, app, gateway } = await aChain();
    const [ada, namesake] = [aRecord({ id }), aRecord({ id })];
    await importInto(app, ada);
    await importInto(gateway, namesake, { ...ada, id: `${id}.2` });
    await importInto(await aClient(), aRecord({ id: `${id}.2` }));
    const session = await logIn(app, { resource: front.identifier, scope: SCOPE }, ada);
    const { access_token } = (await exchange(gateway, session.access_token)).body;

    const accountId = (await accountOf(ada.email)).id;
    const { exchanges } = await databaseContents();
    const others = new Set((await databaseContents()).accounts.map((account) => account.id));
    others.delete(accountId);
    expect(exchanges.filter((row) => row.account_id === accountId)).toHaveLength(1);
    expect(exchanges.filter((row) => others.has(row.account_id))).toEqual([]);

    await erase(namesake.email);
    expect(await gateway.introspect(access_token)).toMatchObject({ active: true, sub: `${id}.2` });
    expect(oauthOutcome(await app.refresh(session))).toBe("200");
    await erase(ada.email);
    expect(await gateway.introspect(access_token)).toEqual({ active: false });
  },
);

test.each([unique("id"), anAddress()])(
  "the backchannel hint %s reaches the person of the client's own sector",
  async (id) => {
    const registration = { grantTypes: [CIBA] };
    const sides = [
      { client: await aClient(registration), record: aRecord({ id }) },
      { client: await aClient(registration), record: aRecord({ id }) },
    ];
    for (const { client, record } of sides) await importInto(client, record);
    for (const { client, record } of sides) {
      const scope = "openid email";
      const request = await aBackchannelRequest(client, record.email, { login_hint: id, scope });
      await request.decide("approve");
      const { id_token } = (await request.poll()).body;
      expect(await verified(id_token)).toMatchObject({ sub: id, email: record.email });
    }
  },
);

test("a client id is nobody's subject, and the client's own token is still its own", async () => {
  const { gateway } = await aChain();
  const { results } = await importInto(gateway, aRecord({ id: gateway.id }));
  expect(results[0].outcome).toBe("skipped");
  const { access_token } = (await gateway.credentials()).body;
  expect(await gateway.introspect(access_token)).toMatchObject({ active: true, sub: gateway.id });
  expect((await exchange(gateway, access_token)).status).toBe(400);
});

test("a group finds both bearers of an id, and loses only the one who is erased", async () => {
  const [group, id] = [await aGroup(), unique("id")];
  const [one, other] = [await aClient(), await aClient()];
  const leaves = aRecord({ id, groups: [group.name] });
  await importInto(one, leaves);
  await importInto(other, aRecord({ id }));
  const namers = async () =>
    (await group.members(`?subject=${id}`)).map(({ application }) => application).sort();
  expect(await namers()).toEqual([one.id]);

  await server.admin("POST", `${group.path}/members`, { application: other.id, subject: id });
  expect(await namers()).toEqual([one.id, other.id].sort());
  await erase(leaves.email);
  expect(await namers()).toEqual([other.id]);
});
