import { describe, expect, test } from "vitest";
import { anAddress, anApplication, unique } from "../support/applications.js";
import {
  accountOf,
  anInquiry,
  authenticate,
  confirmationKeyIn,
  decodeToken,
  refresh,
  signIn,
} from "../support/sign-in.js";

const claimsIn = ({ accessToken }) => {
  const { subject, ...claims } = decodeToken(accessToken).body;
  return claims;
};
const aConsentPage = async (app, person) => (await authenticate(await anInquiry(app), person)).page;

test("only what was ticked is shared, and the claims block says why", async () => {
  const app = await anApplication({
    claims: { email: "OPTIONAL", firstName: "OPTIONAL", lastName: "OFF" },
  });
  const session = await signIn(app, {
    answers: { share: ["firstName", "lastName"], firstName: " Ana ", lastName: "Lee" },
  });
  expect(claimsIn(session)).toEqual({ firstName: "Ana" });
  expect(session.claims).toEqual({
    email: { requirement: "OPTIONAL", state: "DENIED" },
    firstName: { requirement: "OPTIONAL", state: "GRANTED" },
    lastName: { requirement: "OFF", state: "UNKNOWN" },
  });
});

test("each decision is remembered for its application, and only new questions are asked", async () => {
  const app = await anApplication();
  const { email } = await signIn(app, { answers: { share: [] } });
  expect((await aConsentPage(app, { email })).leftFor).toBeDefined();
  expect((await aConsentPage(await anApplication(), { email })).questions).toEqual(["email"]);
  await app.change({ claims: { lastName: "OFF" } });
  expect((await aConsentPage(app, { email })).questions).toEqual(["firstName"]);
});

test("nothing is asked when the application wants nothing", async () => {
  const app = await anApplication({ claims: { email: "OFF", firstName: "OFF", lastName: "OFF" } });
  expect((await aConsentPage(app)).leftFor).toBeDefined();
});

describe("a required claim", () => {
  const claims = { email: "REQUIRED", firstName: "REQUIRED", lastName: "OPTIONAL" };

  test.each([
    [{ share: ["firstName"], firstName: "Ana" }, "needs this"],
    [{ firstName: "  " }, "Enter a name"],
    [{ firstName: "A".repeat(101) }, "Enter a name"],
    [{ firstName: "Ana\nBcc" }, "Enter a name"],
  ])("cannot be skipped by %j, and what was typed stays", async (answers, message) => {
    const email = anAddress();
    const page = await aConsentPage(await anApplication({ claims }), { email });
    const refused = await page.submit({ decision: "approve", lastName: "Lee", ...answers });
    expect([refused.status, refused.text.includes(message)]).toEqual([400, true]);
    expect(refused.inputs).toContainEqual(
      expect.objectContaining({ name: "lastName", value: "Lee" }),
    );
    expect(await accountOf(email)).toMatchObject({ firstName: null, lastName: null });
    expect((await refused.submit({ decision: "approve", firstName: "Ana" })).leftFor).toBeDefined();
  });

  test("that was denied is asked for again, and granting it mends older sessions", async () => {
    const app = await anApplication();
    const earlier = await signIn(app, { answers: { share: [] } });
    await app.change({ claims });
    expect((await refresh(earlier)).body.reason).toBe("ClaimConsentRequired");
    await signIn(app, { email: earlier.email, answers: { firstName: "Ana" } });
    expect(claimsIn((await refresh(earlier)).body)).toEqual({
      emailAddress: earlier.email,
      firstName: "Ana",
    });
  });

  test("shows a name that the account has as text, and does not let a form replace it", async () => {
    const firstName = '<img src="x">';
    const { email } = await signIn(await anApplication({ claims }), { answers: { firstName } });
    const other = await anApplication({ claims });
    const page = await aConsentPage(other, { email });
    expect([
      page.has("firstName"),
      page.text.includes(firstName),
      page.html.includes(firstName),
    ]).toEqual([false, true, false]);
    expect(claimsIn(await signIn(other, { email, answers: { firstName: "Eve" } })).firstName).toBe(
      firstName,
    );
  });
});

test("a synthetic claim is real when shared, and otherwise a stand-in that is stable within a sector", async () => {
  const claims = { email: "SYNTHETIC", firstName: "SYNTHETIC", lastName: "SYNTHETIC" };
  const sector = unique("suite");
  const email = anAddress();
  const unshared = async (fields) =>
    signIn(await anApplication({ claims, ...fields }), { email, answers: { share: [] } });

  const session = await unshared({ sector });
  const standIns = claimsIn(session);
  expect(standIns).toEqual({
    emailAddress: expect.stringMatching(/\.invalid$/),
    firstName: expect.any(String),
    lastName: expect.any(String),
  });
  expect(claimsIn((await refresh(session)).body)).toEqual(standIns);
  expect(claimsIn(await unshared({ sector }))).toEqual(standIns);
  expect(claimsIn(await unshared()).emailAddress).not.toBe(standIns.emailAddress);
  expect(claimsIn(await signIn(await anApplication({ claims }), { email })).emailAddress).toBe(
    email,
  );
});

describe("a first-party application", () => {
  test("is granted undecided claims without asking", async () => {
    const app = await anApplication({ firstParty: true });
    const email = anAddress();
    expect((await aConsentPage(app, { email })).leftFor).toBeDefined();
    expect(claimsIn(await signIn(app, { email }))).toEqual({ emailAddress: email });
  });

  test("never overrides a denial", async () => {
    const app = await anApplication();
    const { email } = await signIn(app, { answers: { share: [] } });
    await app.change({ firstParty: true });
    expect((await signIn(app, { email })).claims.email.state).toBe("DENIED");
  });

  test("still asks for a required name that is missing", async () => {
    const app = await anApplication({ firstParty: true, claims: { firstName: "REQUIRED" } });
    expect((await aConsentPage(app)).questions).toEqual(["firstName"]);
  });
});

test("an answer counts for what its page asked, whatever has changed since", async () => {
  const app = await anApplication();
  const inquiry = await anInquiry(app);
  const { page, email } = await authenticate(inquiry);
  await signIn(app, { email });
  await app.change({ claims: { lastName: "OFF" } });
  const again = await page.submit({ decision: "approve" });
  expect(again.questions).toEqual(["firstName"]);

  await app.change({ claims: { firstName: "OFF", lastName: "OFF" } });
  const { body } = await inquiry.redeem(
    confirmationKeyIn(await page.submit({ decision: "approve" })),
  );
  expect([body.claims.email.state, body.claims.firstName.state]).toEqual(["DENIED", "UNKNOWN"]);
});
