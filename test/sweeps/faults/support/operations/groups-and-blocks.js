import { GROUPS, membershipKey } from "../model.js";
import { SIGN_INS } from "./choices.js";

/** The operations by which an organization lets people in, and shuts them out. */
export function groupsAndBlocks(world, choices) {
  const { step } = world;
  const { chance, pick, pairs, faulty, redemptionOf, begin, onSession, checkSessions } = choices;

  const aMembership = ({ person, app }) => ({
    person,
    group: chance(0.7) ? GROUPS[0] : GROUPS[1],
    ...(chance(0.5) && { subjectIn: app }),
  });

  /** Makes a session's person a member, and often makes the session depend on a group. */
  async function aMemberFor({ person, app, session }) {
    const membership = aMembership({ person, app });
    await step(faulty({ act: "addMember", ...membership }));
    if (chance(0.5)) await step({ act: "configure", app, changes: { admits: "group" } });
    await step(world.refreshOf(session));
    return membership;
  }

  /** Shuts a person out, in a race and perhaps during a sign-in, and asks after all their sessions. */
  async function shutOut(request, { person, app }, racers) {
    const isTheirs = (it) => it.person === person;
    const ticket =
      racers.length === 0 &&
      chance(0.5) &&
      (await begin(pick(SIGN_INS), (it) => isTheirs(it) && it.app === app));
    await step(faulty(request), ...racers);
    if (ticket) await step(redemptionOf(ticket));
    await checkSessions(request.act === "deleteGroup" ? () => true : isTheirs);
  }

  /** Another change to the same person, whose push can overtake that of the removal. */
  function rivalsOf(removed, about) {
    const other = aMembership(about);
    if (chance(0.5) || membershipKey(other) === membershipKey(removed)) return [];
    const isHeld = membershipKey(other) in world.state.people[about.person].memberships;
    return [faulty({ act: isHeld ? "removeMember" : "addMember", ...other })];
  }

  return {
    addMember: onSession(async (about, racers) => {
      await step(faulty({ act: "addMember", ...aMembership(about) }), ...racers);
      await checkSessions(({ person }) => person === about.person);
    }),

    removeMember: onSession(
      async (about, racers) => {
        const { membership } = about;
        const rivals = rivalsOf(membership, about);
        await shutOut({ act: "removeMember", ...membership }, about, [...racers, ...rivals]);
      },
      async (about) => ({ membership: await aMemberFor(about) }),
    ),

    /** The group is made again under its name, and must then have no members. */
    deleteGroup: onSession(
      async (about, racers) => {
        const { group } = about.membership;
        await shutOut({ act: "deleteGroup", group }, about, racers);
        await step(faulty({ act: "addGroup", group }));
        await step(world.refreshOf(about.session));
      },
      async (about) => ({ membership: await aMemberFor(about) }),
    ),

    block: onSession(({ person, app }, racers) =>
      shutOut({ act: "setBlock", person, app, isBlocked: true }, { person, app }, racers),
    ),

    async unblock() {
      const pair = pick(
        pairs().filter(({ person, app }) => world.state.people[person].isBlockedIn[app]),
      );
      if (!pair) return false;
      await step(faulty({ act: "setBlock", ...pair, isBlocked: false }));
      await checkSessions(({ person }) => person === pair.person);
    },
  };
}
