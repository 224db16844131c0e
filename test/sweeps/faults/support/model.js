import { DAY, HOUR, MINUTE, SECOND } from "../../../../src/lib/clock.ts";

// What Postern must answer, with no storage, caches or faults. It is written from the docs, so it
// has its own copy of each window.

const REFRESH_LIFETIME = 30 * DAY;
const ACCESS_LIFETIME = 3 * HOUR;
const PROOF_LIFETIME = MINUTE;

/**
 * The kinds of ticket. `isApproved`: a person agrees to it in a browser. `isCode`: it is an
 * authorization code. `isPolled`: a device polls for it. `isOidc`: it is presented at `/token`.
 * `isForApi`: its session's tokens are for the gateway. `isSigned`: the application makes it.
 */
export const KINDS = {
  connect: { lifetime: 30 * MINUTE, isApproved: true },
  code: { lifetime: MINUTE, isApproved: true, isCode: true, isOidc: true },
  pushed: { lifetime: MINUTE, isApproved: true, isCode: true, isOidc: true, isForApi: true },
  device: { lifetime: 10 * MINUTE, isApproved: true, isPolled: true },
  ciba: { lifetime: 10 * MINUTE, isApproved: true, isPolled: true, isOidc: true, isForApi: true },
  accessKey: { lifetime: Number.POSITIVE_INFINITY },
  jti: { lifetime: MINUTE, isSigned: true },
  proof: { lifetime: PROOF_LIFETIME, isSigned: true },
  requestUri: { lifetime: MINUTE },
  exchanged: {},
};

/** Every application is told of both groups. A `GROUP` rule names only the first. */
export const GROUPS = ["beta", "editors"];

/** The settings of an application that admits everyone. `admits` can be `nonGuests` or `group`. */
export const RELAXED = {
  enabled: true,
  admits: "everyone",
  requiresEmail: false,
  needsSecondFactor: false,
  maxSeconds: null,
};

/** A ticket is whatever can be presented to get something. A session is a family of tokens. */
export function emptyState() {
  return { isSsoForced: false, apps: {}, people: {}, tickets: {}, sessions: {} };
}

/** Each rule takes a state, which it may change, and a request, and returns the outcome. */
const RULES = {
  addApp(state, { app, retrySeconds, isPublic, usesDpop }) {
    state.apps[app] = { ...RELAXED, retrySeconds, isPublic, usesDpop };
    return "done";
  },

  configure(state, { app, changes }) {
    Object.assign(state.apps[app], changes);
    return "done";
  },

  addEmployer: () => "done",

  setSso(state, { isForced }) {
    state.isSsoForced = isForced;
    return "done";
  },

  join(state, { person, role }) {
    state.people[person] = {
      status: "ACTIVE",
      role,
      sharesEmailWith: {},
      memberships: {},
      isBlockedIn: {},
    };
    return "done";
  },

  begin(state, { ticket, kind, person, app, requestUri, at }) {
    const { lifetime, isApproved, isSigned } = KINDS[kind];
    if (kind === "requestUri" && !state.apps[app].enabled) return "refused";
    const pushed = state.tickets[requestUri];
    if (pushed && (pushed.isSpent || at >= pushed.expiresAt)) return "refused";
    const method = isApproved ? methodOf(state, person) : undefined;
    if (isApproved) {
      const { sharesEmailWith } = state.people[person];
      const obstacle = obstacleTo(state, { person, app, method });
      if (obstacle && obstacle !== "ClaimConsentRequired") return "refused";
      // Someone who is asked agrees.
      if (obstacle || sharesEmailWith[app] === undefined) sharesEmailWith[app] = true;
    }
    if (pushed) pushed.isSpent = true;
    const expiresAt = (isSigned ? wholeSeconds(at) : at) + lifetime;
    state.tickets[ticket] = { kind, person, app, method, expiresAt };
    return "ticket";
  },

  redeem(state, request) {
    const ticket = state.tickets[request.ticket];
    return (REDEMPTIONS[ticket.kind] ?? openSession)(state, ticket, request);
  },

  refresh(state, { session: name, generation, issuedAt, hasOtherKey, proofAt, at }) {
    const session = state.sessions[name];
    const { enabled, retrySeconds, isPublic } = state.apps[session.app];
    if (proofAt && at >= wholeSeconds(proofAt) + PROOF_LIFETIME) return "bad proof";
    // The proof of a client that authenticates is spent first, and that of a public one last.
    if (proofAt && (enabled || !isPublic)) return "spent proof";
    if (KINDS[session.kind].isOidc && !enabled) return "ApplicationDisabled";
    if (hasOtherKey && isPublic) return "wrong key";
    if (at >= expiryOf(session, { generation, issuedAt }, REFRESH_LIFETIME))
      return "RefreshTokenExpired";
    if (!enabled) return "ApplicationDisabled";
    if (state.people[session.person].status === "DELETED") return "AccountDeleted";

    const behind = session.generation - generation;
    const isRetry =
      behind === 1 && retrySeconds > 0 && at - session.issuedAt <= retrySeconds * SECOND;
    if (behind !== 0 && !isRetry) {
      session.isEnded = true;
      return "theft";
    }
    if (session.isEnded) return "RefreshTokenSuspended";
    if (at >= endOf(state, session)) return "RefreshTokenExpired";
    const obstacle = obstacleTo(state, session);
    if (obstacle) return obstacle;
    if (!isRetry) issue(state, session, generation + 1, at);
    return tokensOf(state, session);
  },

  /** `/introspect` gives the groups only for a Connect token that has not expired. */
  introspect(state, { session: name, generation, issuedAt, at }) {
    if (!isHonoured(state, { session: name, generation }, at)) return "inactive";
    const session = state.sessions[name];
    const isLive = at < accessExpiryOf(session, { generation, issuedAt });
    return `active${isLive && !KINDS[session.kind].isOidc ? groupsOf(state, session) : ""}`;
  },

  userInfo(state, { session, generation, issuedAt, hasOtherKey, at }) {
    const isGood =
      !hasOtherKey && at < accessExpiryOf(state.sessions[session], { generation, issuedAt });
    const isAdmitted = !obstacleTo(state, state.sessions[session]);
    return isGood && isAdmitted && isHonoured(state, { session, generation }, at)
      ? `active${groupsOf(state, state.sessions[session])}`
      : "inactive";
  },

  /** The gateway admits no guests, and takes only tokens that are for its own API. */
  exchange(state, { session, generation, issuedAt, ticket, at }) {
    const { kind, person, app } = state.sessions[session];
    const expiresAt = accessExpiryOf(state.sessions[session], { generation, issuedAt });
    if (!KINDS[kind].isForApi || state.people[person].role === "guest" || at >= expiresAt)
      return "refused";
    if (!isHonoured(state, { session, generation }, at)) return "refused";
    state.tickets[ticket] = { kind: "exchanged", person, app, session, generation, expiresAt };
    return "ticket";
  },

  revokeAccess(state, { session: name, generation, issuedAt, at }) {
    const session = state.sessions[name];
    if (at < accessExpiryOf(session, { generation, issuedAt })) session.revoked[generation] = true;
    return "done";
  },

  logOut(state, { session }) {
    state.sessions[session].isEnded = true;
    return "done";
  },

  revokeAll(state, { person, app }) {
    endSignIns(state, (it) => it.person === person && it.app === app);
    return "done";
  },

  endAll: (state, request) => RULES.revokeAll(state, request),

  revokeKey(state, { ticket }) {
    state.tickets[ticket].isVoid = true;
    endSessions(state, (session) => session.ticket === ticket);
    return "done";
  },

  signOutEverywhere(state, { person }) {
    endSignIns(state, (it) => it.person === person);
    return "done";
  },

  share(state, { person, app, isShared }) {
    state.people[person].sharesEmailWith[app] = isShared;
    return "done";
  },

  setStatus(state, { person, status }) {
    state.people[person].status = status;
    return "done";
  },

  erase(state, { person }) {
    state.people[person].status = "DELETED";
    return "done";
  },

  addGroup: () => "done",

  deleteGroup(state, { group }) {
    for (const { memberships } of Object.values(state.people))
      for (const [key, membership] of Object.entries(memberships))
        if (membership.group === group) delete memberships[key];
    return "done";
  },

  /** A member is named by their subject in the application `subjectIn`, or else by their address. */
  addMember(state, { person, group, subjectIn }) {
    state.people[person].memberships[membershipKey({ group, subjectIn })] = { group, subjectIn };
    return "done";
  },

  removeMember(state, { person, ...membership }) {
    delete state.people[person].memberships[membershipKey(membership)];
    return "done";
  },

  setBlock(state, { person, app, isBlocked }) {
    state.people[person].isBlockedIn[app] = isBlocked;
    return "done";
  },
};

/** The tickets that open no session. */
const REDEMPTIONS = {
  jti({ apps }, ticket, { at }) {
    if (at >= ticket.expiresAt || !apps[ticket.app].enabled) return "refused";
    if (ticket.isSpent) return "theft";
    ticket.isSpent = true;
    return "honoured";
  },

  proof({ apps }, ticket, { at }) {
    if (at >= ticket.expiresAt) return "refused";
    if (ticket.isSpent) return "spent proof";
    ticket.isSpent = true;
    return apps[ticket.app].enabled ? "honoured" : "refused";
  },

  exchanged(state, ticket, { at }) {
    return at < ticket.expiresAt && isHonoured(state, ticket, at) ? "honoured" : "refused";
  },
};

function openSession(state, ticket, { ticket: name, session, hasOtherKey, at }) {
  const { kind, person, app, method } = ticket;
  const { isCode, isPolled, isOidc } = KINDS[kind];
  if (isOidc && !state.apps[app].enabled) return "refused";
  if (hasOtherKey) return "wrong key";
  if (isCode && ticket.isSpent) {
    if (state.sessions[ticket.session]) state.sessions[ticket.session].isEnded = true;
    return "theft";
  }
  if (ticket.isVoid || ticket.isSpent || at >= ticket.expiresAt) return "refused";
  // A connector's sessions outlast its domain's policy, but it opens no more.
  if (obstacleTo(state, ticket) || (method === "connector" && !state.isSsoForced)) {
    // A device is told `access_denied`, which is final.
    ticket.isVoid = isPolled;
    return "refused";
  }
  if (kind !== "accessKey") Object.assign(ticket, { isSpent: true, session });
  const opened = { kind, person, app, method, ticket: name, openedAt: at, ends: {}, revoked: {} };
  issue(state, opened, 0, at);
  state.sessions[session] = opened;
  return tokensOf(state, opened);
}

/** Whether a session stands behind one of its access tokens, whatever that token's own expiry. */
function isHonoured(state, { session: name, generation }, at) {
  const session = state.sessions[name];
  const isAdmitted = [undefined, "ClaimConsentRequired"].includes(obstacleTo(state, session));
  const isOver = session.isEnded || hasExpired(session, at) || at >= endOf(state, session);
  return isAdmitted && !isOver && !session.revoked[generation];
}

/** How a person signs in in a browser, as things stand. */
export function methodOf({ people, isSsoForced }, person) {
  const { role } = people[person];
  if (role === "passkeyHolder") return "passkey";
  return role === "employee" && isSsoForced ? "connector" : "code";
}

/** What keeps a sign-in from tokens, until it is mended. An access key's sign-in has no `method`. */
export function obstacleTo({ apps, people, isSsoForced }, { person, app, method }) {
  const { status, role, sharesEmailWith, isBlockedIn } = people[person];
  const { enabled, needsSecondFactor, admits, requiresEmail } = apps[app];
  if (!enabled) return "ApplicationDisabled";
  if (status !== "ACTIVE") return status === "DELETED" ? "AccountDeleted" : "AccountDisabled";
  if (needsSecondFactor && method !== "passkey") return "Layer1Denied";
  if (isSsoForced && role === "employee" && method !== "connector") return "EmailDomainRequiresSso";
  const isAdmitted = {
    everyone: true,
    nonGuests: role !== "guest",
    group: membershipsIn(people[person], app).some(({ group }) => group === GROUPS[0]),
  };
  if (isBlockedIn[app] || !isAdmitted[admits]) return "Layer2Denied";
  return requiresEmail && !sharesEmailWith[app] ? "ClaimConsentRequired" : undefined;
}

export function membershipKey({ group, subjectIn = "address" }) {
  return `${group} by ${subjectIn}`;
}

/** Each application is a sector of its own, so a subject counts only there. */
function membershipsIn({ memberships }, app) {
  return Object.values(memberships).filter(({ subjectIn = app }) => subjectIn === app);
}

/** A membership by address shows only where the person shares their address. */
function groupsOf({ people }, { person, app }) {
  const shown = membershipsIn(people[person], app).filter(
    ({ subjectIn }) => subjectIn || people[person].sharesEmailWith[app],
  );
  return describeGroups([...new Set(shown.map(({ group }) => group))].sort());
}

/** The end of an outcome that has the `groups` claim. */
export function describeGroups(names) {
  return ` in [${names.join(" ")}]`;
}

/** A generation's tokens expire no later than the end that their session had when it issued them. */
function issue(state, session, generation, at) {
  Object.assign(session, { generation, issuedAt: at });
  if (state.apps[session.app].maxSeconds) session.ends[generation] = endOf(state, session);
}

function endOf({ apps }, { app, openedAt }) {
  return wholeSeconds(openedAt) + (apps[app].maxSeconds ?? Number.POSITIVE_INFINITY) * SECOND;
}

function tokensOf(state, session) {
  const hasEmail = state.people[session.person].sharesEmailWith[session.app];
  return `tokens ${session.generation} ${hasEmail ? "with" : "without"} email${groupsOf(state, session)}`;
}

function endSessions({ sessions }, isAffected) {
  for (const session of Object.values(sessions).filter(isAffected)) session.isEnded = true;
}

/** Ends sessions, and the sign-ins that were approved and have opened none yet. */
function endSignIns(state, isAffected) {
  for (const ticket of Object.values(state.tickets).filter(isAffected))
    if (KINDS[ticket.kind].isApproved) ticket.isVoid = true;
  endSessions(state, isAffected);
}

function expiryOf({ ends }, { generation, issuedAt }, lifetime) {
  return Math.min(wholeSeconds(issuedAt) + lifetime, ends[generation] ?? Number.POSITIVE_INFINITY);
}

export function accessExpiryOf(session, token = session) {
  return expiryOf(session, token, ACCESS_LIFETIME);
}

/** Whether a session's newest refresh token has expired. */
export function hasExpired(session, at) {
  return at >= expiryOf(session, session, REFRESH_LIFETIME);
}

function wholeSeconds(instant) {
  return instant - (instant % SECOND);
}

/** What comes of these requests in each order that they could take effect in. It uses up `before`. */
export function* predictions(before, requests) {
  for (const order of permutations([...requests.keys()])) {
    const state = requests.length === 1 ? before : structuredClone(before);
    const outcomes = [];
    for (const index of order) outcomes[index] = RULES[requests[index].act](state, requests[index]);
    yield { state, outcomes };
  }
}

function permutations(items) {
  if (items.length <= 1) return [items];
  return items.flatMap((first, index) =>
    permutations(items.toSpliced(index, 1)).map((rest) => [first, ...rest]),
  );
}
