import { GROUPS } from "./model.js";
import { changes } from "./operations/changes.js";
import { APPS, choicesIn } from "./operations/choices.js";
import { groupsAndBlocks } from "./operations/groups-and-blocks.js";
import { signIns } from "./operations/sign-ins.js";
import { tokenUses } from "./operations/token-uses.js";

// Which requests a random run makes.

/** One person has each role, and a newcomer takes over from one who is erased. */
const ROLES = ["member", "guest", "passkeyHolder", "employee"];
/** How many sessions and tickets a run keeps. It forgets the older ones. */
const KEPT = { sessions: 12, tickets: 6 };

export const WEIGHTS = {
  refresh: 240,
  introspect: 40,
  userInfo: 10,
  exchange: 8,
  revokeAccess: 2,
  useOtherKey: 5,
  replayProof: 4,
  arriveTwice: 1,
  refreshTwice: 6,
  replayToken: 8,
  signIn: 22,
  redeemTwice: 5,
  redeemInRace: 2,
  redeemTooLate: 2,
  replayTicket: 10,
  logOut: 2,
  revokeAll: 2,
  revokeAccount: 3,
  revokeKey: 2,
  enable: 6,
  changeClaim: 3,
  changeRule: 4,
  changeSso: 2,
  addMember: 6,
  removeMember: 6,
  deleteGroup: 2,
  block: 3,
  unblock: 6,
  relaxRules: 12,
  jumpClock: 3,
  evictAll: 1,
};

/** An operation that has nothing to act on returns false. */
export function operationsOn(world, random) {
  const { held, step } = world;
  const choices = choicesIn(world, random);
  const { namesOf, isLive, exists } = choices;

  return {
    async setUp() {
      await step({ act: "addEmployer" });
      for (const [app, traits] of Object.entries(APPS))
        await step({ act: "addApp", app, ...traits });
      for (const group of GROUPS) await step({ act: "addGroup", group });
      for (const role of ROLES) await step({ act: "join", person: world.name("person"), role });
    },

    tidy() {
      for (const [kind, count] of Object.entries(KEPT)) {
        const isWorthKeeping = (name) =>
          Number(kind === "sessions" && isLive(name) && exists(held.sessions[name].person));
        const names = namesOf(kind).toSorted((a, b) => isWorthKeeping(a) - isWorthKeeping(b));
        for (const name of names.slice(0, -count)) world.forget(kind, name);
      }
      const isOrphan = ({ kind, session }) => kind === "exchanged" && !held.sessions[session];
      for (const name of namesOf("tickets", isOrphan)) world.forget("tickets", name);
      const remembered = [held.sessions, held.tickets].flatMap(Object.values);
      for (const name of namesOf("people", ({ status }) => status === "DELETED"))
        if (!remembered.some(({ person }) => person === name)) world.forget("people", name);
    },

    operations: {
      ...tokenUses(world, choices),
      ...signIns(world, choices),
      ...changes(world, choices),
      ...groupsAndBlocks(world, choices),
    },
  };
}
