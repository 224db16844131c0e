import { describe, expect, test } from "vitest";
import { MAX_ATTRIBUTES_BYTES } from "../../../src/rules/limits.ts";
import { anApplication, anOrganization, unique } from "../../support/applications.js";
import { aUserOf, pathOf, submitAt } from "../../support/portal.js";
import { aServer, atOnce, outcome, server, tally } from "../../support/server.js";
import { decodeToken, erase, refresh, signIn } from "../../support/sign-in.js";
import { databaseContents, everythingStored, watchedDatabase } from "../../support/storage.js";
import { getUser, patchUser, userPath } from "./support/users.js";

const attributesOf = async (application, user) =>
  (await getUser(application, user)).body.attributes;

async function aUser(fields) {
  const application = await anApplication(fields);
  const user = await aUserOf(application);
  return { application, user, patch: (change) => patchUser(application, user, change) };
}

/** A server on which `act` runs once, just before the batch that matches. */
function interruptedBefore(pattern, act) {
  let isDue = true;
  return aServer({
    DB: watchedDatabase(async (sql, proceed) => {
      if (isDue && pattern.test(sql)) {
        isDue = false;
        await act();
      }
      return proceed();
    }),
  });
}

describe("attributes", () => {
  test("are merged as RFC 7396 says", async () => {
    const { patch } = await aUser();
    await patch({ attributes: { plan: "pro", seats: 3, limits: { a: 1, b: 2 }, tags: ["x"] } });
    const { body } = await patch({
      attributes: { seats: null, limits: { a: null, c: false }, tags: [null] },
    });
    expect(body.attributes).toEqual({ plan: "pro", limits: { b: 2, c: false }, tags: [null] });
    expect((await patch({})).body.attributes).toEqual(body.attributes);
    expect((await patch({ attributes: null })).body.attributes).toEqual({});
  });

  test("keep every concurrent patch, and never add up past the limit", async () => {
    const { application, user, patch } = await aUser();
    const responses = await atOnce(6, (index) =>
      patch({ attributes: { [`a${index}`]: "x".repeat(490) } }),
    );
    expect(responses.filter(({ status }) => status < 300)).toHaveLength(4);
    expect(tally(responses)["400 InvalidBody"]).toBe(2);
    expect(Object.keys(await attributesOf(application, user))).toHaveLength(4);
  });

  test("are measured in bytes, and a patch that is too large blocks nobody", async () => {
    const { application, user, patch } = await aUser();
    const room = MAX_ATTRIBUTES_BYTES - JSON.stringify({ notes: "" }).length;
    const { body } = await patch({ attributes: { notes: "笔".repeat(room / 2) }, blocked: true });
    expect(body).toMatchObject({ reason: "InvalidBody", detail: expect.stringContaining("notes") });
    expect((await getUser(application, user)).body).toMatchObject({
      attributes: {},
      blocked: false,
    });
    expect(outcome(await patch({ attributes: { notes: "x".repeat(room) } }))).toBe("200");
    expect(outcome(await patch({ attributes: { notes: "x".repeat(room + 1) } }))).toBe(
      "400 InvalidBody",
    );
  });

  test("that are reserved or malformed are refused by name", async () => {
    const { application, user, patch } = await aUser();
    for (const [name, value] of [
      ["sub", "1"],
      ["Groups", "[]"],
      ["__proto__", "{}"],
      ["two words", "1"],
      ["huge", "1e999"],
      ["half", '"\\ud800"'],
      ["deep", "[".repeat(5000) + "]".repeat(5000)],
    ]) {
      const { body } = await patch(`{"attributes":{"plan":"pro","${name}":${value}}}`);
      expect(body).toMatchObject({ reason: "InvalidBody", detail: expect.stringContaining(name) });
    }
    for (const attributes of [[], "pro", 1])
      expect(outcome(await patch({ attributes }))).toBe("400 InvalidBody");
    expect(await attributesOf(application, user)).toEqual({});
  });

  test("are shared within a sector, and with no other", async () => {
    const sector = unique("sector");
    const { user, patch } = await aUser({ sector });
    const [sibling, other] = [await anApplication({ sector }), await anApplication()];
    await patch({ attributes: { plan: "pro" } });
    expect(await attributesOf(sibling, await signIn(sibling, user))).toEqual({ plan: "pro" });
    expect(await attributesOf(other, await signIn(other, user))).toEqual({});
  });

  test("reach the next refresh in every application of the sector", async () => {
    const sector = unique("sector");
    const { user, patch } = await aUser({ sector });
    const session = await signIn(await anApplication({ sector, attributeClaims: ["plan"] }), user);
    await patch({ attributes: { plan: "pro" } });
    expect(decodeToken((await refresh(session)).body.accessToken).body.plan).toBe("pro");
  });

  test("do not pass to a new subject, even from a patch that was under way", async () => {
    const { application, user, patch } = await aUser();
    await patch({ attributes: { plan: "pro" } });
    const slow = interruptedBefore(/json_patch/, () =>
      submitAt(user, pathOf(application, "/rotate")),
    );
    const late = await patchUser(
      application,
      user,
      { attributes: { mark: 1 }, blocked: true },
      slow,
    );
    expect(outcome(late)).toBe("404 UserNotFound");
    const successor = await signIn(application, user);
    expect((await getUser(application, successor)).body).toMatchObject({ blocked: false });
    expect(await attributesOf(application, successor)).toEqual({});
  });
});

test("another organization's subject is refused by name, and nothing changes", async () => {
  const { application, user } = await aUser();
  const other = await anApplication({ organization: await anOrganization() });
  for (const response of [
    await patchUser(other, user, { blocked: true }),
    await server.admin("DELETE", `${userPath(other, user)}/sessions`),
  ])
    expect(response.body).toEqual({ reason: "UserNotFound", detail: `subject: ${user.subject}` });
  expect((await getUser(application, user)).body.blocked).toBe(false);
  expect(outcome(await refresh(user))).toBe("200");
});

test("a block outlasts the withdrawal of the grant", async () => {
  const { application, user, patch } = await aUser();
  await patch({ blocked: true });
  await submitAt(user, pathOf(application, "/withdraw"));
  expect((await getUser(application, user)).body).toMatchObject({ claims: {}, blocked: true });
});

test("erasure removes blocks and attributes", async () => {
  const { user, patch } = await aUser();
  const [mark, { blocks }] = [unique("mark"), await databaseContents()];
  await patch({ attributes: { mark }, blocked: true });
  await erase(user.email);
  expect(await everythingStored()).not.toContain(mark);
  expect((await databaseContents()).blocks).toEqual(blocks);
});

test("an application's deletion removes its blocks, and the attributes that no sibling has", async () => {
  const sector = unique("sector");
  const { application, user, patch } = await aUser({ sector });
  const sibling = await anApplication({ sector });
  const shared = await signIn(application);
  await signIn(sibling, shared);
  const [mark, { blocks }] = [unique("mark"), await databaseContents()];
  await patch({ attributes: { mark }, blocked: true });
  await patchUser(application, shared, { attributes: { plan: "pro" } });

  await server.admin("DELETE", application.path);
  expect(await everythingStored()).not.toContain(mark);
  expect((await databaseContents()).blocks).toEqual(blocks);
  expect(await attributesOf(sibling, shared)).toEqual({ plan: "pro" });
  expect((await signIn(sibling, user)).subject).toBe(user.subject);
});

describe("the rotation of a subject", () => {
  test.each([
    ["has stableSubjects", "keeps your account", (it, _, on) => it.change({ stableSubjects: on })],
    [
      "has blocked the person",
      "has blocked you",
      (it, user, on) => patchUser(it, user, { blocked: on }),
    ],
  ])("is refused while any application of the sector %s", async (_, why, set) => {
    const sector = unique("sector");
    const { application, user } = await aUser({ sector });
    const [sibling, other] = [await anApplication({ sector }), await anApplication()];
    await signIn(sibling, user);
    await signIn(other, user);
    const path = pathOf(application, "/rotate");
    const form = await user.open(path);
    await set(sibling, user, true);

    const refused = await form.submit();
    expect(refused).toMatchObject({ status: 409, text: expect.stringContaining(why) });
    expect(outcome(await refresh(user))).toBe("200");
    const page = await user.open(pathOf(application));
    expect(page.text).toContain(why);
    expect(page.links).not.toContain(path);
    expect((await submitAt(user, pathOf(other, "/rotate"))).status).toBe(200);

    await set(sibling, user, false);
    await submitAt(user, path);
    expect(outcome(await getUser(application, user))).toBe("404 UserNotFound");
  });

  test("is refused by a block that arrives just before its write", async () => {
    let user;
    const home = interruptedBefore(/update "subjects" set "subject"/, () =>
      patchUser(application, user, { blocked: true }),
    );
    const application = await anApplication({}, home);
    user = await aUserOf(application);
    expect((await submitAt(user, pathOf(application, "/rotate"))).status).toBe(409);
    expect((await getUser(application, user)).body.blocked).toBe(true);
  });
});
