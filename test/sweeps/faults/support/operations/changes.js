import { evictAllDurableObjects } from "cloudflare:test";
import { DAY, HOUR, MINUTE, SECOND } from "../../../../../src/lib/clock.ts";
import { runAlarms } from "../../../../support/storage.js";
import { RELAXED } from "../model.js";
import { SIGN_INS } from "./choices.js";

const JUMPS = [25 * SECOND, 70 * SECOND, 11 * MINUTE, 2 * HOUR, 16 * DAY, 31 * DAY];
const REVOCATIONS = [
  { act: "signOutEverywhere" },
  { act: "setStatus", status: "DISABLED" },
  { act: "erase" },
];
/** A `role` names the only people whom the change refuses. */
const TIGHTENINGS = [
  { enabled: false },
  { admits: "nonGuests", role: "guest" },
  { admits: "group" },
  { requiresEmail: true },
  { needsSecondFactor: true },
  { maxSeconds: 120 },
  { maxSeconds: 3600 },
];

/** The operations that change sessions, accounts, rules and policies, or the world around them. */
export function changes(world, choices) {
  const { held, step, refreshOf } = world;
  const { chance, pick, dealer, namesOf, exists, isUsable } = choices;
  const { faulty, redemptionOf, begin, change, onSession, checkSessions } = choices;
  const [nextJump, nextRevocation, nextTightening] = [JUMPS, REVOCATIONS, TIGHTENINGS].map(dealer);
  const isOfEmployee = ({ person }) => world.state.people[person].role === "employee";

  /** Returns a new session, unless its sign-in is refused. */
  async function signIn(isWanted) {
    const ticket = await begin(pick(SIGN_INS), isWanted);
    const [{ session }] = ticket ? await step(redemptionOf(ticket)) : [{}];
    return held.sessions[session] && session;
  }

  return {
    logOut: onSession(({ session, person }, racers) =>
      change({ act: "logOut", session, person }, racers),
    ),

    revokeAll: onSession((about, racers) => change({ act: "revokeAll", ...about }, racers)),

    revokeAccount: onSession(({ session, person }, racers) =>
      change({ ...nextRevocation(), person, session }, racers),
    ),

    revokeKey() {
      const ticket = pick(namesOf("tickets", ({ kind }) => kind === "accessKey"));
      if (!ticket || !exists(held.tickets[ticket].person)) return false;
      return change({ act: "revokeKey", ticket, person: held.tickets[ticket].person });
    },

    enable() {
      const person = pick(namesOf("people", ({ status }) => status === "DISABLED"));
      return person !== undefined && change({ act: "setStatus", person, status: "ACTIVE" });
    },

    changeClaim: onSession((about, racers) => {
      const { status, sharesEmailWith } = world.state.people[about.person];
      const isShared = !sharesEmailWith[about.app];
      return status === "ACTIVE" && change({ act: "share", ...about, isShared }, racers);
    }),

    /** A rule is tightened on someone who has a session, and perhaps a sign-in under way. */
    async changeRule() {
      const { role, ...tightening } = nextTightening();
      const isHit = ({ person }) => !role || world.state.people[person].role === role;
      const [session = await signIn(isHit)] = namesOf("sessions", isHit).filter(isUsable);
      if (!session) return;
      const { person, app } = held.sessions[session];
      if (tightening.requiresEmail) await step({ act: "share", person, app, isShared: false });
      const isAffected = (it) => it.app === app;
      const ticket = chance(0.3) && (await begin(pick(SIGN_INS), isAffected));
      await step(faulty({ act: "configure", app, changes: tightening }));
      if (ticket) await step(redemptionOf(ticket));
      await checkSessions(isAffected);
    },

    /** The employer's domain goes to `SSO_ONLY` or back, while an employee's sign-in is under way. */
    async changeSso() {
      const ticket = await begin(pick(SIGN_INS), isOfEmployee);
      const redemptions = ticket ? [faulty(redemptionOf(ticket))] : [];
      const [before, during, after] = pick([
        [redemptions, [], []],
        [[], redemptions, []],
        [[], [], redemptions],
      ]);
      for (const redemption of before) await step(redemption);
      await step(faulty({ act: "setSso", isForced: !world.state.isSsoForced }), ...during);
      for (const redemption of after) await step(redemption);
      if (ticket && during.length > 0 && !world.state.tickets[ticket].isSpent)
        world.forget("tickets", ticket);
      await checkSessions(isOfEmployee);
    },

    relaxRules() {
      const isTight = (app) => Object.keys(RELAXED).some((name) => app[name] !== RELAXED[name]);
      const app = pick(namesOf("apps", isTight));
      return app !== undefined && step(faulty({ act: "configure", app, changes: RELAXED }));
    },

    async jumpClock() {
      world.wait(nextJump());
      if (chance(0.3)) await runAlarms("SESSION_LEDGER");
      if (namesOf("sessions").length > 0) await step(refreshOf(pick(namesOf("sessions"))));
    },

    evictAll: () => evictAllDurableObjects(),
  };
}
