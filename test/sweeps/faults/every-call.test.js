import { expect, test } from "vitest";
import { APPLICATION_CACHE } from "../../../src/rules/limits.ts";
import { FAULTS } from "./support/faults.js";
import { GROUPS, RELAXED } from "./support/model.js";
import { aWorld, describeHistory } from "./support/world.js";

// Each flow meets a fault at its first storage call, then at its second, and so on to its last. The
// model judges every answer, so a fault may delay a request and must change nothing else.

const AROUND_COMMIT = ["fatal before", "fatal after"];
const APPS = {
  notes: { retrySeconds: 0 },
  confidential: { retrySeconds: 0, usesDpop: true },
  mobile: { retrySeconds: 0, usesDpop: true, isPublic: true },
};

/** Steps that flows share. `must` is a step whose outcome the flow is about. */
function stepsIn(world, app) {
  async function must(request, outcome) {
    // With its cache stale, a request makes the same calls each time, and the most that it can.
    if (request.fault) world.wait(APPLICATION_CACHE.freshFor);
    const [result] = await world.step(request);
    expect(result.outcome).toMatch(outcome);
    return result;
  }
  const redemptionOf = (ticket) => ({ act: "redeem", ticket, session: world.name("session") });

  async function join(fields) {
    const person = world.name("person");
    await must({ act: "join", person, role: "member", ...fields }, "done");
    return person;
  }

  async function begin(kind, person, fault) {
    const ticket = world.name(kind);
    return must({ act: "begin", kind, ticket, person, app, ...fault }, "ticket");
  }

  async function signIn(kind, person) {
    const { ticket } = await begin(kind, person);
    const { session } = await must(redemptionOf(ticket), "tokens 0");
    return { person, ticket, session };
  }

  const { tokenOf, refreshOf } = world;
  const exchangeOf = (session) => ({
    act: "exchange",
    ...tokenOf(session),
    ticket: world.name("exchanged"),
  });

  return { app, must, join, begin, signIn, tokenOf, refreshOf, redemptionOf, exchangeOf };
}

// A flow is given a person and a fault. It returns the result of the step that met the fault.

const beginning =
  (kind, { isNewcomer = false } = {}) =>
  async ({ must, join, begin, redemptionOf }, person, fault) => {
    const result = await begin(kind, isNewcomer ? await join({ isNewcomer }) : person, fault);
    await must(redemptionOf(result.ticket), "tokens 0");
    return result;
  };

const redeeming =
  (kind, replayed) =>
  async ({ must, begin, redemptionOf, refreshOf }, person, fault) => {
    const { ticket } = await begin(kind, person);
    const result = await must({ ...redemptionOf(ticket), ...fault }, "tokens 0");
    await must(refreshOf(result.session), "tokens 1");
    await must(redemptionOf(ticket), replayed);
    return result;
  };

const refreshing =
  (kind, { afterChange = false } = {}) =>
  async ({ must, signIn, refreshOf }, person, fault) => {
    const { session } = await signIn(kind, person);
    // Layer 2 must then be asked again, which takes a second call.
    if (afterChange) await must({ act: "setStatus", person, status: "ACTIVE" }, "done");
    const result = await must({ ...refreshOf(session), ...fault }, "tokens 1");
    await must(refreshOf(session, 0), "theft");
    await must(refreshOf(session, 1), "RefreshTokenSuspended");
    return result;
  };

const revoking =
  (request, refusal, { kind = "accessKey" } = {}) =>
  async ({ app, must, join, signIn, refreshOf }, person, fault) => {
    const about = await signIn(kind, request.act === "erase" ? await join() : person);
    const result = await must({ ...about, app, ...request, ...fault }, /done|pending/);
    await must(refreshOf(about.session), refusal);
    if (request.act === "setStatus") await must({ ...request, person, status: "ACTIVE" }, "done");
    return result;
  };

async function askingForUserInfo({ must, signIn, tokenOf }, person, fault) {
  const request = { act: "userInfo", ...tokenOf((await signIn("code", person)).session) };
  await must({ ...request, hasOtherKey: true }, "inactive");
  return must({ ...request, ...fault }, /^active/);
}

/** A newcomer has no subject in the gateway's sector, so the exchange writes one. */
async function exchanging({ must, join, signIn, redemptionOf, exchangeOf }, _, fault) {
  const { session } = await signIn("pushed", await join({ isNewcomer: true }));
  const result = await must({ ...exchangeOf(session), ...fault }, "ticket");
  await must(redemptionOf(result.ticket), "honoured");
  await must({ act: "logOut", session }, "done");
  await must(redemptionOf(result.ticket), "refused");
  return result;
}

async function revokingAccess({ must, signIn, ...requests }, person, fault) {
  const { session } = await signIn("pushed", person);
  const { ticket } = await must(requests.exchangeOf(session), "ticket");
  const result = await must(
    { act: "revokeAccess", ...requests.tokenOf(session), ...fault },
    "done",
  );
  await must(requests.redemptionOf(ticket), "refused");
  await must(requests.refreshOf(session), "tokens 1");
  return result;
}

/** A sign-in is approved, and all of its person's sessions in the application are then ended. */
const overtaking =
  (act) =>
  async ({ app, must, begin, redemptionOf }, person, fault) => {
    const { ticket } = await begin("connect", person);
    const result = await must({ act, person, app, ...fault }, "done");
    await must(redemptionOf(ticket), "refused");
    return result;
  };

const tightening =
  (changes, refusal) =>
  async ({ app, must, signIn, refreshOf }, person, fault) => {
    const { session } = await signIn("accessKey", person);
    const result = await must({ act: "configure", app, changes, ...fault }, "done");
    await must(refreshOf(session), refusal);
    await must({ act: "configure", app, changes: RELAXED }, "done");
    await must(refreshOf(session), "tokens 1");
    return result;
  };

/** The fault meets the change to `SSO_ONLY`, or the change back. */
const changingSso =
  (faulted) =>
  async ({ must, signIn, refreshOf }, employee, fault) => {
    const { session } = await signIn("accessKey", employee);
    const setSso = (isForced) =>
      must(
        { act: "setSso", isForced, ...(isForced === faulted.isForced && fault) },
        /done|pending/,
      );
    const forcing = await setSso(true);
    await must(refreshOf(session), "EmailDomainRequiresSso");
    const lifting = await setSso(false);
    await must(refreshOf(session), "tokens 1");
    return faulted.isForced ? forcing : lifting;
  };

/**
 * A person is added to the group that their application admits, and is then removed, or the group is
 * deleted. The fault meets the request whose act is `faulted`.
 */
const changingGroup =
  (faulted, { isBySubject = false } = {}) =>
  async ({ app, must, signIn, refreshOf }, person, fault) => {
    const [group] = GROUPS;
    const change = (act) => {
      const member = { person, group, ...(isBySubject && { subjectIn: app }) };
      return must({ act, ...member, ...(act === faulted && fault) }, /done|pending/);
    };
    const { session } = await signIn("accessKey", person);
    await change("addGroup");
    await must({ act: "configure", app, changes: { admits: "group" } }, "done");
    const adding = await change("addMember");
    await must(refreshOf(session), `tokens 1 with email in [${group}]`);
    const ending = await change(faulted === "deleteGroup" ? faulted : "removeMember");
    await must(refreshOf(session), "Layer2Denied");
    await must({ act: "configure", app, changes: RELAXED }, "done");
    await must(refreshOf(session), "tokens 2 with email in []");
    return faulted === "addMember" ? adding : ending;
  };

/** The fault meets the block, or its lifting. */
const blocking =
  (faulted) =>
  async ({ app, must, signIn, refreshOf }, person, fault) => {
    const { session } = await signIn("accessKey", person);
    const setBlock = (isBlocked) =>
      must(
        { act: "setBlock", person, app, isBlocked, ...(isBlocked === faulted.isBlocked && fault) },
        /done|pending/,
      );
    const imposing = await setBlock(true);
    await must(refreshOf(session), "Layer2Denied");
    const lifting = await setBlock(false);
    await must(refreshOf(session), "tokens 1");
    return faulted.isBlocked ? imposing : lifting;
  };

const SUSPENDED = "RefreshTokenSuspended";
const FLOWS = [
  ["a newcomer's Connect sign-in", beginning("connect", { isNewcomer: true }), AROUND_COMMIT],
  ["/authorize in a signed-in browser", beginning("code"), AROUND_COMMIT],
  ["approving a device", beginning("device"), AROUND_COMMIT],
  ["/redeem", redeeming("connect", "refused"), [...AROUND_COMMIT, "blip after", "fatal late"]],
  ["a code exchange", redeeming("code", "theft"), [...AROUND_COMMIT, "blip after"]],
  ["/device-token", redeeming("device", "refused"), [...AROUND_COMMIT, "blip after", "fatal late"]],
  ["an access key's sign-in", redeeming("accessKey", "tokens 0"), AROUND_COMMIT],
  ["/refresh", refreshing("accessKey"), FAULTS],
  ["/refresh after a change", refreshing("accessKey", { afterChange: true }), FAULTS],
  ["a refresh at /token", refreshing("code"), AROUND_COMMIT],
  ["a pushed request with a proof", beginning("pushed"), AROUND_COMMIT, { app: "mobile" }],
  [
    "exchanging a bound code",
    redeeming("pushed", "theft"),
    [...AROUND_COMMIT, "blip after"],
    { app: "mobile" },
  ],
  ["a public client's refresh with a proof", refreshing("code"), FAULTS, { app: "mobile" }],
  [
    "a confidential client's refresh with a proof",
    refreshing("code"),
    [...AROUND_COMMIT, "blip after"],
    { app: "confidential" },
  ],
  [
    "/userinfo with a proof",
    askingForUserInfo,
    [...AROUND_COMMIT, "blip after"],
    { app: "mobile" },
  ],
  ["a CIBA request and its approval", beginning("ciba"), AROUND_COMMIT],
  [
    "a CIBA poll",
    redeeming("ciba", "refused"),
    [...AROUND_COMMIT, "blip after", "fatal late"],
    { app: "confidential" },
  ],
  ["a token exchange", exchanging, AROUND_COMMIT],
  ["revoking an access token", revokingAccess, AROUND_COMMIT],
  ["/logout", revoking({ act: "logOut" }, SUSPENDED), AROUND_COMMIT],
  ["/revoke", revoking({ act: "logOut" }, SUSPENDED, { kind: "code" }), AROUND_COMMIT],
  ["/revoke-all", revoking({ act: "revokeAll" }, SUSPENDED), AROUND_COMMIT],
  ["revoking an access key", revoking({ act: "revokeKey" }, SUSPENDED), AROUND_COMMIT],
  ["signing out everywhere", revoking({ act: "signOutEverywhere" }, SUSPENDED), AROUND_COMMIT],
  [
    "disabling an account",
    revoking({ act: "setStatus", status: "DISABLED" }, "AccountDisabled"),
    AROUND_COMMIT,
  ],
  ["erasing an account", revoking({ act: "erase" }, "AccountDeleted"), AROUND_COMMIT],
  ["/revoke-all after an approval", overtaking("revokeAll"), AROUND_COMMIT],
  ["ending all sessions in the portal", overtaking("endAll"), AROUND_COMMIT],
  ["raising minimumAcr", tightening({ needsSecondFactor: true }, "Layer1Denied"), AROUND_COMMIT],
  [
    "setting sessionMaxSeconds",
    tightening({ maxSeconds: 10 }, "RefreshTokenExpired"),
    AROUND_COMMIT,
  ],
  ["forcing SSO", changingSso({ isForced: true }), AROUND_COMMIT, { role: "employee" }],
  ["lifting forced SSO", changingSso({ isForced: false }), AROUND_COMMIT, { role: "employee" }],
  ["adding a member by address", changingGroup("addMember"), AROUND_COMMIT],
  ["adding a member by subject", changingGroup("addMember", { isBySubject: true }), AROUND_COMMIT],
  [
    "removing a member by address",
    changingGroup("removeMember"),
    [...AROUND_COMMIT, "blip after", "fatal late"],
  ],
  [
    "removing a member by subject",
    changingGroup("removeMember", { isBySubject: true }),
    AROUND_COMMIT,
  ],
  ["deleting a group", changingGroup("deleteGroup"), [...AROUND_COMMIT, "blip after"]],
  [
    "blocking a user",
    blocking({ isBlocked: true }),
    [...AROUND_COMMIT, "blip after", "fatal late"],
  ],
  ["lifting a block", blocking({ isBlocked: false }), AROUND_COMMIT],
];

test.for(FLOWS)("a fault at any storage call of %s only delays it", async (row) => {
  const [, flow, faults, { app = "notes", role = "member" } = {}] = row;
  const world = aWorld({ isolates: 1 });
  const steps = stepsIn(world, app);
  await world.step({ act: "addApp", app, ...APPS[app] });
  if (role === "employee") await world.step({ act: "addEmployer" });
  const person = await steps.join({ role });
  await steps.signIn("code", person);
  const results = [];
  try {
    for (let nth = 1, isWithin = true; isWithin; nth++) {
      for (const fault of faults) {
        results.push(await flow(steps, person, { fault, nth }));
        isWithin = results.at(-1).struck !== undefined;
        if (!isWithin) break;
      }
    }
  } catch (cause) {
    throw new Error(describeHistory(world.history.slice(-5)), { cause });
  }
  const delayed = results.filter(({ wasUnavailable }) => wasUnavailable);
  expect(delayed.map(({ fault }) => fault)).toEqual(expect.arrayContaining(AROUND_COMMIT));
});
