import { runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { describe, expect, test } from "vitest";
import { anAddress, anApplication } from "../../support/applications.js";
import { admittingGroups, aGroup, openInvitation } from "../../support/groups.js";
import { addAddress, aUserOf } from "../../support/portal.js";
import { aServer, outcome } from "../../support/server.js";
import { decodeToken, refresh, setStatus, signIn } from "../../support/sign-in.js";
import { ledgerOf, watchedObjects } from "../../support/storage.js";
import { changeUser, join } from "./support/directory.js";

const bodyOf = ({ accessToken }) => decodeToken(accessToken).body;

/** A standing as the second release reads it. */
function asReleased({ organization, groups, resourceGroups, attributes, isBlocked, ...released }) {
  return released;
}

/** A server whose pushes of standing go to `push(ledger, call)`. */
function aPusher(push) {
  const getByName = (name) => ({
    updateStanding: (call) => push(env.SESSION_LEDGER.getByName(name), call),
  });
  return aServer({ SESSION_LEDGER: { getByName } });
}

const pushAsReleased = (ledger, call, version = call.standing.version) =>
  ledger.updateStanding({ ...call, standing: { ...asReleased(call.standing), version } });

/** A server whose ledgers answer as the second release's do. */
function withReleasedLedgers() {
  const SESSION_LEDGER = watchedObjects("SESSION_LEDGER", async (_, proceed) => {
    const answer = await proceed();
    const { directory, judgesDirectory, ...released } = answer ?? {};
    delete released.claims?.values?.username;
    return answer && released;
  });
  return aServer({ SESSION_LEDGER });
}

async function aMemberSession() {
  const [group, email] = [await aGroup(), anAddress()];
  const remove = await join(group, { email });
  const app = await anApplication({ realizeRules: [admittingGroups(group)], groups: ["*"] });
  return { group, remove, app, tokens: await signIn(app, { email }) };
}

describe("a standing from the second release's Worker", () => {
  test("takes away no group and lifts no block", async () => {
    const { group, app, tokens } = await aMemberSession();
    await setStatus(tokens.email, "ACTIVE", aPusher(pushAsReleased));
    const { body } = await refresh(tokens);
    expect(bodyOf(body).groups).toEqual([group.name]);

    await changeUser(app, tokens.subject, { blocked: true });
    await setStatus(tokens.email, "ACTIVE", aPusher(pushAsReleased));
    expect(outcome(await refresh(body))).toBe("403 Layer2Denied");
  });

  test("takes away an accepted membership with its address", async () => {
    const [group, app] = [await aGroup(), await anApplication()];
    const user = await aUserOf(app);
    const { email } = await addAddress(user);
    await join(group, { email, invite: true, application: app.anchor });
    await (await openInvitation(email)).page.submit();
    await app.change({ realizeRules: [admittingGroups(group)] });
    const { status, body } = await refresh(user);
    expect(status).toBe(200);

    await env.DB.prepare("delete from emails where address = ?").bind(email).run();
    await setStatus(user.email, "ACTIVE", aPusher(pushAsReleased));
    expect(outcome(await refresh(body))).toBe("403 Layer2Denied");
  });

  test.each([0, 1])("that is %i versions ahead does not keep a removal out", async (ahead) => {
    const session = await aMemberSession();
    let { tokens } = session;
    const overtaken = aPusher(async (ledger, call) => {
      await pushAsReleased(ledger, call, call.standing.version + ahead);
      tokens = (await refresh(tokens)).body;
      return ledger.updateStanding(call);
    });
    expect(outcome(await session.remove(overtaken))).toBe("200");
    expect(outcome(await refresh(tokens))).toBe("403 Layer2Denied");
  });
});

describe("while a ledger runs the second release's code", () => {
  test("a removal and a block are answered as pending", async () => {
    const { app, remove, tokens } = await aMemberSession();
    const upgrading = withReleasedLedgers();
    expect(outcome(await remove(upgrading))).toBe("202");
    expect(outcome(await changeUser(app, tokens.subject, { blocked: true }, upgrading))).toBe(
      "202",
    );
  });

  test("a refresh that needs groups waits, and its token is not spent", async () => {
    const { group, tokens } = await aMemberSession();
    expect(outcome(await refresh(tokens, withReleasedLedgers()))).toBe("503 ServiceUnavailable");
    expect(bodyOf((await refresh(tokens)).body).groups).toEqual([group.name]);
  });

  test("a sign-in has its username, and a refresh waits for it", async () => {
    const upgrading = withReleasedLedgers();
    const app = await anApplication({ claims: { username: "SYNTHETIC" } }, upgrading);
    const tokens = await signIn(app, { answers: { share: [] } });
    expect(bodyOf(tokens).username).toBeDefined();
    expect(outcome(await refresh(tokens, upgrading))).toBe("503 ServiceUnavailable");
  });

  test("a refresh that needs none works", async () => {
    const tokens = await signIn(await anApplication());
    expect(outcome(await refresh(tokens, withReleasedLedgers()))).toBe("200");
  });
});

test("a ledger takes a new release's fields and stand-ins at the next sign-in", async () => {
  const app = await anApplication({ claims: { username: "SYNTHETIC" } });
  const answers = { share: [] };
  const first = await signIn(app, { answers });
  const ledger = await ledgerOf(app, first);
  const { standing } = await ledger.inspect({ epoch: 0, familyId: "", fingerprints: [] });
  await runInDurableObject(ledger, (_, { storage }) => {
    for (const [key, entry] of storage.kv.list()) {
      if (!entry.value?.standing) continue;
      const { username, ...released } = asReleased(standing);
      const value = { ...entry.value, standing: { ...released, placeholders: {} } };
      storage.kv.put(key, { ...entry, value });
    }
  });
  const { body } = await refresh(first);
  expect(bodyOf(body).username).toBeUndefined();

  const second = await signIn(app, { email: first.email, answers });
  expect(bodyOf(second).username).toBe(bodyOf(first).username);
  expect((await ledger.inspect({ epoch: 0, familyId: "", fingerprints: [] })).standing).toEqual(
    standing,
  );
});
