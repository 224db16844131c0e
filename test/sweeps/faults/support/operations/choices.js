import { DAY } from "../../../../../src/lib/clock.ts";
import { FAULTS } from "../faults.js";
import { accessExpiryOf, hasExpired, KINDS, methodOf, obstacleTo } from "../model.js";

export const APPS = {
  strict: { retrySeconds: 0 },
  lenient: { retrySeconds: 30, usesDpop: true },
  mobile: { retrySeconds: 0, usesDpop: true, isPublic: true },
};
export const SIGN_INS = ["connect", "code", "pushed", "device", "ciba", "accessKey"];
/**
 * When a strict token is presented twice at once and the winner's answer is lost, nobody wins. No
 * order of whole requests gives that, so lost-answers.test.js has it instead.
 */
export const UNCOMMITTED = FAULTS.filter((fault) => !fault.endsWith("after"));
/** About how many storage calls each request makes, where that is more than two. */
const CALLS = {
  begin: 20,
  redeem: 8,
  refresh: 3,
  exchange: 5,
  share: 10,
  endAll: 10,
  setSso: 8,
  configure: 5,
  erase: 6,
  setStatus: 6,
  addGroup: 5,
  deleteGroup: 12,
  addMember: 10,
  removeMember: 9,
  setBlock: 10,
};

/** What the operations share. The model is read only to favour requests that can succeed. */
export function choicesIn(world, random) {
  const { held, step, tokenOf, refreshOf } = world;
  const { chance, pick, upTo } = random;

  const mostly = (names, isBetter) => {
    const better = names.filter(isBetter);
    return pick(better.length > 0 && chance(0.85) ? better : names);
  };
  const namesOf = (kind, isWanted = () => true) =>
    Object.keys(held[kind]).filter((name) => isWanted(world.state[kind][name]));
  const isOpen = (it) => !obstacleTo(world.state, it);
  const isLive = (name) => {
    const session = world.state.sessions[name];
    return !session.isEnded && !hasExpired(session, Date.now());
  };
  const isUsable = (name) => isLive(name) && isOpen(world.state.sessions[name]);
  const exists = (person) => world.state.people[person].status !== "DELETED";
  const aSession = (isWanted) => mostly(namesOf("sessions", isWanted), isUsable);
  const isExchangeable = (name) => {
    const session = world.state.sessions[name];
    return KINDS[session.kind].isForApi && isUsable(name) && Date.now() < accessExpiryOf(session);
  };
  /** A week after a signing key has retired, the API tokens that it signed may pass for forgeries. */
  const isVerifiable = ({ kind, issuedAt }) =>
    !KINDS[kind].isForApi || Date.now() < issuedAt + 7 * DAY;
  const canSignIn = (pair) => isOpen({ ...pair, method: methodOf(world.state, pair.person) });
  const pairs = () =>
    Object.keys(held.people)
      .filter(exists)
      .flatMap((person) => Object.keys(APPS).map((app) => ({ person, app })));

  const faulty = (request, faults = FAULTS) =>
    chance(0.35)
      ? { ...request, fault: pick(faults), nth: upTo(CALLS[request.act] ?? 2) }
      : request;
  const redemptionOf = (ticket) => ({ act: "redeem", ticket, session: world.name("session") });
  const exchangeOf = (session) => ({
    act: "exchange",
    ...tokenOf(session),
    ticket: world.name("exchanged"),
  });

  /** Obtains a ticket for one of the pairs of a person and an application that are wanted. */
  async function begin(kind, isWanted = () => true) {
    const possible = pairs().filter(({ app }) => kind !== "ciba" || !APPS[app].isPublic);
    const { person, app } = mostly(possible, (pair) => canSignIn(pair) && isWanted(pair));
    if (kind === "accessKey" && !isOpen({ person, app })) return undefined;
    const ticket = world.name(kind);
    await step(
      faulty({ act: "begin", kind, ticket, app, ...(!KINDS[kind].isSigned && { person }) }),
    );
    return held.tickets[ticket] && ticket;
  }

  /** Asks after each token that was exchanged from one of these sessions. */
  async function checkExchanged(isAffected) {
    for (const ticket of namesOf("tickets", (it) => it.kind === "exchanged" && isAffected(it)))
      await step(redemptionOf(ticket));
  }

  /** An operation on a session whose person still exists. `prepare` runs before racers are chosen. */
  const onSession = (act, prepare) => async () => {
    const session = aSession();
    if (!session || !exists(held.sessions[session].person)) return false;
    const { person, app } = held.sessions[session];
    const prepared = await prepare?.({ session, person, app });
    const racer = isExchangeable(session) && chance(0.5) ? exchangeOf : refreshOf;
    const racers = chance(0.5) ? [faulty(racer(session))] : [];
    return act({ session, person, app, ...prepared }, racers);
  };

  /** Asks after each session that a change bears on. */
  async function checkSessions(isAffected) {
    for (const session of namesOf("sessions", isAffected).filter(isLive)) {
      if (chance(0.3) && isVerifiable(world.state.sessions[session]))
        await step({ act: "introspect", ...tokenOf(session) });
      await step(refreshOf(session));
    }
    await checkExchanged(isAffected);
  }

  /** A change to an account or its sessions, in a race with `racers`, and what must follow it. */
  async function change(request, racers = []) {
    await step(faulty(request), ...racers);
    if (request.act === "erase") {
      const { role } = world.state.people[request.person];
      await step({ act: "join", person: world.name("person"), role });
    }
    const affected = namesOf("sessions", ({ person }) => person === request.person);
    if (affected.length > 0) await step(refreshOf(request.session ?? pick(affected)));
    await checkExchanged(({ person }) => person === request.person);
  }

  return {
    ...random,
    ...{ mostly, namesOf, pairs, aSession },
    ...{ exists, isOpen, isLive, isUsable, isExchangeable, isVerifiable, canSignIn },
    ...{
      faulty,
      redemptionOf,
      exchangeOf,
      begin,
      change,
      onSession,
      checkSessions,
      checkExchanged,
    },
  };
}
