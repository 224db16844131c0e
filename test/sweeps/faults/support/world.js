import { expect, onTestFinished, vi } from "vitest";
import { DAY, SECOND } from "../../../../src/lib/clock.ts";
import { APPLICATION_CACHE } from "../../../../src/rules/limits.ts";
import { Unavailable } from "./answers.js";
import { CLIENTS } from "./clients.js";
import { aFaultyServer, skipPauses } from "./faults.js";
import { emptyState, predictions } from "./model.js";

/**
 * The clock stands still during a step, but for a millisecond before each repeat. Steps begin on
 * multiples of this, which divides no window, so those milliseconds never cross the end of one.
 */
const TICK = 70;
const MAX_REPEATS = 3;

/** Postern beside its model. Each step goes to both, and throws if they disagree. */
export function aWorld({ isolates: length }) {
  const isolates = Array.from({ length }, aFaultyServer);
  const held = { apps: {}, groups: {}, people: {}, tickets: {}, sessions: {} };
  const history = [];
  /** The model's possible states. A race can leave several, until a later answer tells them apart. */
  let states = [emptyState()];
  let names = 0;

  // The run starts ahead of the real clock, so that no alarm goes off unasked.
  const start = Math.ceil((Date.now() + DAY) / (TICK * SECOND)) * TICK * SECOND;
  vi.setSystemTime(start);
  onTestFinished(() => vi.useRealTimers());
  skipPauses();
  for (const level of ["info", "warn", "error"]) vi.spyOn(console, level).mockReturnValue();

  function wait(milliseconds) {
    vi.setSystemTime(Math.ceil((Date.now() + milliseconds) / TICK) * TICK);
  }

  /** Sends a request as a good client does: again after each 503. Only the first try meets its fault. */
  async function send(request, via, { isAlone }) {
    const attempt = () =>
      CLIENTS[request.act](held, request, via).catch((error) => {
        if (!(error instanceof Unavailable)) throw error;
      });
    const first = request.fault
      ? await via.withFault(request, attempt)
      : { result: await attempt() };
    let outcome = first.result;
    if (!outcome && !first.struck && isAlone) throw new Error("503 without a fault");
    for (let repeats = 0; !outcome && repeats < MAX_REPEATS; repeats++) {
      vi.setSystemTime(Date.now() + 1);
      outcome = await attempt();
    }
    const accusations = via.events.splice(0).flatMap(({ event }) => accusationIn(event) ?? []);
    const unfounded = accusations.find((accusation) => accusation !== outcome);
    return {
      ...request,
      outcome: unfounded ? `${outcome}, audited as ${unfounded}` : outcome,
      struck: first.struck,
      wasUnavailable: !first.result,
    };
  }

  /** The outcomes must be those of the requests in some order, one at a time and with no fault. */
  function judge(results) {
    const seen = results.map(({ outcome }) => (outcome === "pending" ? "done" : outcome)).join();
    const possible = states.flatMap((state) => [...predictions(state, results)]);
    const fitting = possible.filter(({ outcomes }) => outcomes.join() === seen);
    if (fitting.length === 0) {
      const allowed = new Set(possible.map(({ outcomes }) => outcomes.join(", ")));
      throw new Error(`The model allows: ${[...allowed].join("; or ")}`);
    }
    states = fitting.map(({ state }) => state);
    if (states.length > 1)
      states = [...new Map(states.map((state) => [JSON.stringify(state), state])).values()];
  }

  const waitingWork = async () => (await isolates[0].admin("GET", "/outbox")).body.items;

  /** Waits where Postern promises no more than "soon". An acknowledged revocation gets no such help. */
  async function catchUp(results) {
    // A sign-in's pages do not say whether a consent has reached the person's other sessions, and
    // the answer to adding a member does not say that the address has any.
    const isOwed = ({ act, outcome, struck }) =>
      outcome === "pending" || (["begin", "addMember"].includes(act) && struck);
    const tasks = results.some(isOwed) ? await waitingWork() : [];
    if (tasks.length > 0) {
      wait(Math.max(Date.now(), ...tasks.map(({ dueAt }) => Date.parse(dueAt))) - Date.now());
      await isolates[0].cron();
      expect(await waitingWork()).toEqual([]);
    }
    for (const { app } of results.filter(({ act }) => act === "configure")) {
      wait(APPLICATION_CACHE.freshFor);
      const request = { applicationAnchor: held.apps[app].anchor, locale: "en" };
      await Promise.all(isolates.map((isolate) => isolate.post("/info", request)));
    }
  }

  /** The part of a request that names one generation of a session's tokens, by default the newest. */
  function tokenOf(session, generation = held.sessions[session].tokens.length - 1) {
    return { session, generation, issuedAt: held.sessions[session].tokens[generation].issuedAt };
  }

  return {
    held,
    history,
    wait,
    get state() {
      return states[0];
    },
    name: (stem) => `${stem}${++names}`,

    /** Sends the requests at once, each to an isolate of its own, and returns them with their outcomes. */
    async step(...requests) {
      wait(1);
      const at = Date.now();
      const entry = { time: at - start, requests };
      history.push(entry);
      entry.requests = await Promise.all(
        requests.map((request, index) =>
          send({ ...request, at }, isolates[(history.length + index) % length], {
            isAlone: requests.length === 1,
          }),
        ),
      );
      judge(entry.requests);
      await catchUp(entry.requests);
      return entry.requests;
    },

    tokenOf,
    refreshOf: (session, generation) => ({ act: "refresh", ...tokenOf(session, generation) }),

    /** Drops a session, ticket or person that no later step will ask about. */
    forget(kind, name) {
      for (const holder of [held, ...states]) delete holder[kind][name];
    },
  };
}

/** The only outcome that may go with an audit event, if the event reports a replay. */
function accusationIn(event) {
  if (!event.endsWith(".replay_detected")) return undefined;
  return event.startsWith("dpop.") ? "spent proof" : "theft";
}

/** One line for each step. Requests that ran at once are joined by `||`. */
export function describeHistory(history) {
  const describe = ({ act, outcome, struck, fault, nth, wasUnavailable, ...request }) => {
    const { at, issuedAt, ...details } = request;
    const met = struck ? ` [${fault} call ${nth}, ${struck}${wasUnavailable ? ", 503" : ""}]` : "";
    const planned = fault && !outcome ? ` [${fault} call ${nth}]` : met;
    return `${act} ${JSON.stringify(details).replaceAll('"', "")}${planned} -> ${outcome ?? "?"}`;
  };
  return history
    .map(({ time, requests }) => `${time / SECOND} s: ${requests.map(describe).join(" || ")}`)
    .join("\n");
}
