import { expect, test } from "vitest";
import {
  admitting,
  admittingEmails,
  byMethod,
  callbackTo,
  returningBy,
} from "../../support/applications.js";
import { aClient, REDIRECT_URI } from "../../support/oidc.js";
import { aPerson } from "../../support/people.js";
import { server } from "../../support/server.js";
import { anInquiry } from "../../support/sign-in.js";
import { cookieOf } from "./support/every-request.js";
import { ROUTES } from "./support/routes.js";

// The limits on size, as numbers: clients depend on them, whatever src/rules/limits.ts says.
// Those on time and on guesses are tested with their flows, which docs/security.md lists.

const client = await aClient(
  {},
  {
    otherRules: [
      returningBy("CALLBACK", { allowedCallbackDomains: ["client.example.com"] }),
      returningBy("STATUS_POLL"),
    ],
  },
);
const document = (await server.admin("GET", client.path)).body;

const many = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const addresses = (count) => admittingEmails(...many(count, (index) => `${index}@example.com`));
const padded = (start, length, end = "") => start.padEnd(length - end.length, "a") + end;
const put = (fields) => server.admin("PUT", client.path, { ...document, ...fields });
const registering = (redirectUri) => {
  const [{ payload }, ...others] = document.returnRules;
  return put({
    returnRules: [
      returningBy("OIDC", { ...payload, redirectUris: [REDIRECT_URI, redirectUri] }),
      ...others,
    ],
  });
};

async function page(path) {
  const response = await server.fetch(path);
  return { status: response.status, body: await response.text() };
}

test.each([
  ["a body", 65_536, (size) => server.post("/logout", '{"refreshToken":"a"}'.padEnd(size))],
  [
    "an admin body",
    1_048_576,
    (size) => server.admin("PUT", "/organizations/default", '{"name":"a"}'.padEnd(size)),
  ],
  ["a refresh token", 8192, (size) => server.post("/logout", { refreshToken: padded("", size) })],
  [
    "an access token",
    8192,
    (size) => server.post("/introspect", { accessToken: padded("", size) }),
  ],
  ["an OAuth token", 8192, (size) => client.revoke(padded("", size))],
  [
    "a bearer token",
    8192,
    (size) =>
      server.call("GET", "/userinfo", undefined, { Authorization: `Bearer ${padded("", size)}` }),
  ],
  [
    "a client JWT",
    8192,
    (size) =>
      server.post(
        "/revoke-all",
        { subject: "a" },
        { Authorization: `SudomimusClientJWT ${padded("", size)}` },
      ),
  ],
  ["state", 10_240, (size) => page(client.url({ state: padded("", size) }))],
  ["a redirect URI", 2048, (size) => registering(padded(REDIRECT_URI, size))],
  [
    "a requested redirect URI",
    2048,
    (size) => page(client.url({ redirect_uri: padded(REDIRECT_URI, size) })),
  ],
  [
    "a callback URL",
    2048,
    (size) => client.establish({ returnMethods: [callbackTo(padded(REDIRECT_URI, size))] }),
  ],
  [
    "Layer 1 constraints",
    16,
    (size) =>
      client.establish({
        authenticationConstraints: many(size, () => byMethod("EMAIL_VERIFICATION")),
      }),
  ],
  [
    "Layer 2 constraints",
    16,
    (size) => client.establish({ realizeConstraints: many(size, () => admitting("EVERYONE")) }),
  ],
  [
    "return methods",
    16,
    (size) =>
      client.establish({ returnMethods: many(size, () => ({ type: "STATUS_POLL", payload: {} })) }),
  ],
  [
    "entries in a constraint",
    128,
    (size) => client.establish({ realizeConstraints: [addresses(size)] }),
  ],
  [
    "Layer 1 rules",
    100,
    (size) => put({ authenticationRules: many(size, () => byMethod("EMAIL_VERIFICATION")) }),
  ],
  ["Layer 2 rules", 100, (size) => put({ realizeRules: many(size, () => admitting("EVERYONE")) })],
  [
    "Layer 3 rules",
    100,
    (size) =>
      put({
        returnRules: [...document.returnRules, ...many(size - 3, () => returningBy("STATUS_POLL"))],
      }),
  ],
  ["entries in a rule", 5000, (size) => put({ realizeRules: [addresses(size)] })],
  ["a pattern", 254, (size) => put({ realizeRules: [admittingEmails(padded("*", size))] })],
  [
    "an address",
    254,
    (size) => server.admin("GET", `/accounts?email=${padded("", size, "@example.com")}`),
  ],
])("%s may come to %i, and one more is refused by that number", async (_, limit, send) => {
  const namesLimit = ({ body }) =>
    new RegExp(`(?:at most |<=)${limit}\\b`).test(JSON.stringify(body));
  const [within, past] = [await send(limit), await send(limit + 1)];
  expect([within.status < 500, namesLimit(within)]).toEqual([true, false]);
  expect([400, 413]).toContain(past.status);
  expect(namesLimit(past), JSON.stringify(past.body).slice(-300)).toBe(true);
});

test("every route that takes a POST from the public refuses a body past its limit, and names it", async () => {
  await put({});
  const person = await aPerson();
  const inquiry = await anInquiry(client);
  const request = {
    method: "POST",
    body: "a".repeat(65_537),
    headers: { "Content-Type": "application/x-www-form-urlencoded", Cookie: cookieOf(person) },
  };
  const routes = ROUTES.filter(
    ({ method, path }) => method === "POST" && !/^\/(?:admin|console|demo)/.test(path),
  );
  expect(routes.length).toBeGreaterThan(40);
  const unnamed = [];
  for (const { name, path } of routes) {
    const response = await server.fetch(path + inquiry.url.slice(1), request);
    const text = await response.text();
    const limit = path === "/register" ? /16384/ : /65536|64 KiB/;
    if (response.status !== 413 || !limit.test(text)) unnamed.push(`${name} ${response.status}`);
  }
  expect(unnamed).toEqual([]);
});
