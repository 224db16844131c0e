import { expect, inject, test } from "vitest";
import { HOUR } from "../../../src/lib/clock.ts";
import { FAULTS } from "./support/faults.js";
import { operationsOn, WEIGHTS } from "./support/operations.js";
import { randomFrom } from "./support/random.js";
import { aWorld, describeHistory } from "./support/world.js";

const { seed, count } = inject("soak") ?? { seed: 1, count: 200 };
/** A run goes on past its count until it has met everything below, or made this many more. */
const PATIENCE = 2000;
/** A failure shows this many steps. Replaying its seed makes the earlier ones again. */
const STEPS_SHOWN = 200;

const crossed = (lefts, rights) => lefts.flatMap((left) => rights.map((it) => `${left} ${it}`));

const EVERYTHING = [
  ...Object.keys(WEIGHTS),
  ...crossed(["connect", "code", "pushed", "device", "ciba", "accessKey"], ["tokens"]),
  ...crossed(["connect", "device", "ciba", "accessKey", "exchange", "exchanged"], ["refused"]),
  ...crossed(["code", "pushed", "jti", "refresh"], ["theft"]),
  ...crossed(["proof", "refresh"], ["spent"]),
  ...crossed(["jti", "proof", "exchanged"], ["honoured"]),
  ...crossed(["introspect", "userInfo"], ["active", "inactive"]),
  ...crossed(["signOutEverywhere", "setStatus", "erase", "endAll", "setSso"], ["done"]),
  ...crossed(["addMember", "removeMember", "deleteGroup", "setBlock"], ["done"]),
  ...crossed(["refresh", "introspect", "userInfo"], ["with a group"]),
  ...crossed(
    ["refresh"],
    [
      "tokens",
      "RefreshTokenExpired",
      "RefreshTokenSuspended",
      "AccountDisabled",
      "AccountDeleted",
      "ApplicationDisabled",
      "Layer1Denied",
      "EmailDomainRequiresSso",
      "Layer2Denied",
      "ClaimConsentRequired",
    ],
  ),
  "refresh wrong",
  "pending",
  ...FAULTS,
  ...crossed(["DB", "SESSION_LEDGER", "INQUIRY"], ["before", "after"]),
  "503 after a rotation",
];

/** The entries of `EVERYTHING` that a request met. */
function metBy({ act, ticket, outcome, fault, struck, wasUnavailable }) {
  const [verdict] = outcome.split(" ");
  const met = [verdict, `${act === "redeem" ? ticket.replace(/\d+$/, "") : act} ${verdict}`];
  if (/ in \[\w/.test(outcome)) met.push(`${act} with a group`);
  if (!struck) return met;
  const [, moment] = fault.split(" ");
  if (wasUnavailable && moment === "after" && struck.endsWith(".rotate") && verdict === "tokens")
    met.push("503 after a rotation");
  return [...met, fault, `${struck.split(".")[0]} ${moment}`];
}

test("random operations, with races, faults and clock jumps, agree with the model", {
  timeout: HOUR,
}, async () => {
  const world = aWorld({ isolates: 3 });
  const random = randomFrom(seed);
  const { setUp, tidy, operations } = operationsOn(world, random);
  const deck = Object.entries(WEIGHTS).flatMap(([name, weight]) => Array(weight).fill(name));
  const [nextByWeight, nextOfAny] = [deck, Object.keys(WEIGHTS)].map(random.dealer);
  const unmet = new Set(EVERYTHING);
  let done = 0;
  try {
    await setUp();
    while (done < count || (unmet.size > 0 && done < count + PATIENCE)) {
      const name = done < count ? nextByWeight() : nextOfAny();
      const earlier = world.history.length;
      if ((await operations[name]()) === false) continue;
      const requests = world.history.slice(earlier).flatMap((step) => step.requests);
      for (const it of [name, ...requests.flatMap(metBy)]) unmet.delete(it);
      done++;
      tidy();
    }
  } catch (cause) {
    const report = [
      describeHistory(world.history.slice(-STEPS_SHOWN)),
      `Operation ${done + 1} of seed ${seed} failed: ${cause.message}`,
      `To replay: npm run soak -- --seed ${seed} --count ${Math.min(done + 1, count)}`,
    ];
    throw new Error(`The last steps were:\n${report.join("\n")}`, { cause });
  }
  expect([...unmet], `What seed ${seed} never met`).toEqual([]);
});
