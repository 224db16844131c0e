import { expect, test } from "vitest";
import { anApplication, unique } from "../../support/applications.js";
import { outcome, server } from "../../support/server.js";
import { refresh, signIn } from "../../support/sign-in.js";
import { getUser, listUsers, patchUser, userPath } from "./support/users.js";

test("a user is listed by subject, with what they granted and what the organization says", async () => {
  const application = await anApplication();
  const user = await signIn(application);
  await patchUser(application, user, { attributes: { plan: "pro" } });
  const expected = {
    subject: user.subject,
    claims: { email: user.email },
    groups: [],
    attributes: { plan: "pro" },
    blocked: false,
  };
  expect(await listUsers(application)).toEqual({ items: [expected], nextCursor: null });
  expect((await getUser(application, user)).body).toEqual(expected);
});

test("a block, and the ending of sessions, concern one application even within a sector", async () => {
  const sector = unique("sector");
  const [application, sibling] = [await anApplication({ sector }), await anApplication({ sector })];
  const user = await signIn(application);
  const elsewhere = await signIn(sibling, { email: user.email });

  expect((await patchUser(application, user, { blocked: true })).body.blocked).toBe(true);
  expect((await refresh(user)).status).toBe(403);
  await patchUser(application, user, { blocked: false });
  const resumed = await refresh(user);
  expect(outcome(resumed)).toBe("200");

  const ended = await server.admin("DELETE", `${userPath(application, user)}/sessions`);
  expect(ended.body).toEqual({ ended: 1 });
  expect((await refresh(resumed.body)).status).toBe(401);
  expect(outcome(await refresh(elsewhere))).toBe("200");
});
