import { expect } from "vitest";
import { PUBLISHER_KEY } from "../stand-ins/services/steam-api.js";
import { anApplication, byMethod, returningBy } from "./applications.js";
import { aBrowser } from "./browser.js";
import { aPerson, signInOn } from "./people.js";
import { aServer, outcome, server } from "./server.js";
import { accountOf } from "./sign-in.js";

const STEAM_APP_ID = 480;
export const ADD_KEY = "/account/methods/access-keys/add";

export const claimsOf = (claims) => ({
  email: "OFF",
  firstName: "OFF",
  lastName: "OFF",
  ...claims,
});

/** A server that reaches the stand-in for Steam. */
export function aSteamServer(settings = {}, options = {}) {
  return aServer(
    { STEAM_API_KEY: PUBLISHER_KEY, ...settings },
    { transport: undefined, ...options },
  );
}

/** An application that takes access keys and Steam tickets, and has no way in for a browser. */
export function aGame(fields = {}, home = server) {
  const authenticationRules = [
    byMethod("ACCESS_KEY_DIRECT"),
    byMethod("STEAM_TICKET", { allowedSteamAppIds: [STEAM_APP_ID] }),
  ];
  return anApplication(
    { name: "Quest", authenticationRules, returnRules: [returningBy("DIRECT_ISSUE")], ...fields },
    home,
  );
}

export async function aPlayer() {
  const person = await aPerson();
  return { ...person, accountId: (await accountOf(person.email)).id };
}

/** A key that an operator made. */
export async function aKey(game, { accountId }, terms = {}) {
  const made = await game.home.admin("POST", `${game.path}/access-keys`, { accountId, ...terms });
  expect([made.status, made.body.detail]).toEqual([201, undefined]);
  return keyOf(game, made.body);
}

/** The key on the page that shows one. */
export function keyOn({ html }, game) {
  const [accessKeyIdentifier, accessKeySecret] = ["identifier", "secret"].map(
    (part) => new RegExp(`id="access-key-${part}">([^<]+)`).exec(html)[1],
  );
  return keyOf(game, { accessKeyIdentifier, accessKeySecret });
}

function keyOf({ anchor, home, path }, { accessKeyIdentifier, accessKeySecret }) {
  const body = { applicationAnchor: anchor, accessKeyIdentifier, accessKeySecret };
  return {
    id: accessKeyIdentifier,
    secret: accessKeySecret,
    issue: (changes = {}, via = home) =>
      via.post("/direct-issue/access-key", { ...body, ...changes }),
    revoke: (via = home) => via.admin("DELETE", `${path}/access-keys/${accessKeyIdentifier}`),
  };
}

export function aSteamId() {
  return String(76561197960265728n + BigInt(crypto.getRandomValues(new Uint32Array(1))[0]));
}

export function aTicket(facts = {}) {
  const ticket = {
    steamId: aSteamId(),
    appId: STEAM_APP_ID,
    identity: "sudomimus",
    nonce: crypto.randomUUID(),
    ...facts,
  };
  return new TextEncoder().encode(JSON.stringify(ticket)).toHex();
}

export function present(game, steamTicketHex, { via = game.home, headers, ...changes } = {}) {
  const body = {
    applicationAnchor: game.anchor,
    steamTicketHex,
    steamAppId: STEAM_APP_ID,
    ...changes,
  };
  return via.post("/direct-issue/steam-ticket", body, headers);
}

export async function errandStatus({ errandKey }, via = server) {
  return (await via.call("GET", `/errand/${errandKey}/status`)).body.status;
}

/** Signs in on an errand's page, in a browser of its own. */
export async function openErrand({ url }, email) {
  return signInOn(await aBrowser().open(url), email);
}

/** Makes every audit event of the Native API happen, and returns the servers that saw them. */
export async function useNative() {
  const key = await aKey(await aGame(), await aPlayer());
  await key.revoke();
  expect(outcome(await key.issue())).toBe("401 AccessKeyDirectDenied");
  return [server];
}
