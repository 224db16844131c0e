import { generateKeyPair } from "jose";
import { describe, expect, test } from "vitest";
import { SECOND } from "../../../src/lib/clock.ts";
import { AUTHENTICATION_METHODS } from "../../../src/rules/authentication.ts";
import {
  admitting,
  admittingEmails,
  anApplication,
  byMethod,
  callbackTo,
  clientJwt,
  declaring,
  returningBy,
} from "../../support/applications.js";
import { advance } from "../../support/clock.js";
import { atOnce, outcome, server, tally } from "../../support/server.js";

const seconds = (offset) => Math.floor(Date.now() / SECOND) + offset;
const app = await anApplication();
const body = JSON.stringify({ applicationAnchor: app.anchor });

test("an inquiry gets two keys of its own", async () => {
  const [first, second] = await atOnce(2, () => app.establish());
  expect(first.body).toEqual({
    applicationAnchor: app.anchor,
    exposureKey: expect.stringMatching(/^exp_[0-9a-f]{64}$/),
    hiddenKey: expect.stringMatching(/^hid_[0-9a-f]{64}$/),
  });
  expect(first.headers.get("Cache-Control")).toBe("no-store");
  expect(second.body.exposureKey).not.toBe(first.body.exposureKey);
  expect(second.body.hiddenKey).not.toBe(first.body.hiddenKey);
});

describe("the client JWT", () => {
  test.each([{}, { Authorization: "Bearer abc" }, { Authorization: "SudomimusClientJWT" }])(
    "is missing from %j",
    async (headers) => {
      const response = await server.post("/establish", body, headers);
      expect(outcome(response)).toBe("401 ClientAuthMissing");
      expect(response.headers.get("WWW-Authenticate")).toBe("SudomimusClientJWT");
    },
  );

  test.each([
    ["another audience", () => ({ aud: "sudomimus-session" }), "aud"],
    ["an expiry that has passed", () => ({ iat: seconds(-62), exp: seconds(-2) }), "exp"],
    ["a life of 61 seconds", () => ({ iat: seconds(0) - 1, exp: seconds(60) }), "exp"],
    ["an expiry before its start", () => ({ iat: seconds(20), exp: seconds(10) }), "exp"],
    ["a start 40 seconds ahead", () => ({ iat: seconds(40), exp: seconds(70) }), "iat"],
    ["no jti", () => ({ jti: undefined }), "jti"],
    [
      "another body's hash",
      () => ({ body_sha256: "47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU=" }),
      "body_sha256",
    ],
  ])("is refused with %s", async (_, claims, named) => {
    const response = await app.establish({}, claims());
    expect(outcome(response)).toBe("401 ClientAuthInvalid");
    expect(response.body.detail).toContain(named);
  });

  test("may start 25 seconds ahead, and carry an iat in its header", async () => {
    const iat = seconds(25);
    expect(outcome(await app.establish({}, { iat, exp: iat + 60, header: { iat: 1 } }))).toBe(
      "200",
    );
  });

  test("must be signed with RS256 by the application's key", async () => {
    const { privateKey } = await generateKeyPair("RS256");
    const forgeries = [{ key: privateKey }, { key: new Uint8Array(32), header: { alg: "HS256" } }];
    for (const forgery of forgeries) {
      expect(outcome(await app.establish({}, forgery))).toBe("401 ClientAuthInvalid");
    }
  });

  test("cannot speak for another application, or for one that does not exist", async () => {
    const other = await anApplication();
    expect(outcome(await other.signed("/establish", { applicationAnchor: app.anchor }))).toBe(
      "401 ClientAuthInvalid",
    );
    const unknown = JSON.stringify({ applicationAnchor: "nobody" });
    expect(
      outcome(await server.post("/establish", unknown, await clientJwt("nobody", unknown))),
    ).toBe("401 ClientAuthInvalid");
  });

  test("covers the body's bytes as they were sent", async () => {
    const spaced = `\uFEFF{ "applicationAnchor" : "${app.anchor}", "note": "caf\\u00e9 café" }\n`;
    expect(
      outcome(await server.post("/establish", spaced, await clientJwt(app.anchor, body))),
    ).toBe("401 ClientAuthInvalid");
    expect(
      outcome(await server.post("/establish", spaced, await clientJwt(app.anchor, spaced))),
    ).toBe("200");
  });

  test("is honoured once among fifty requests at once", async () => {
    const headers = await clientJwt(app.anchor, body);
    const responses = await atOnce(50, () => server.post("/establish", body, headers));
    expect(tally(responses)).toEqual({ 200: 1, "401 ClientAuthReplayed": 49 });
  });

  test("stays spent for its whole life, on every route, for its own application alone", async () => {
    const claims = { jti: crypto.randomUUID() };
    await app.establish({}, claims);
    advance(55 * SECOND);
    expect(outcome(await app.signed("/revoke-all", { subject: "sub_X" }, claims))).toBe(
      "401 ClientAuthReplayed",
    );
    expect(outcome(await (await anApplication()).establish({}, claims))).toBe("200");
  });

  test("is not spent by a request that is refused", async () => {
    const claims = { jti: crypto.randomUUID() };
    expect((await app.establish({ returnMethods: [] }, claims)).status).toBe(400);
    expect((await app.establish({ returnMethods: [declaring("REVEAL")] }, claims)).status).toBe(
      403,
    );
    expect((await app.establish({}, { ...claims, aud: "other" })).status).toBe(401);
    expect(outcome(await app.establish({}, claims))).toBe("200");
  });
});

describe("an application", () => {
  test.each([
    { enabled: false },
    { authenticationRules: [] },
    { realizeRules: [] },
    { returnRules: [] },
  ])("with %j is disabled", async (fields) => {
    expect(outcome(await (await anApplication(fields)).establish())).toBe(
      "403 ApplicationDisabled",
    );
  });
});

describe("a callback", () => {
  test.each([
    ["https://client.example.com/return", "200"],
    ["https://Client.Example.Com/return", "200"],
    ["https://client.example.com:8443/return", "200"],
    ["https://sub.client.example.com/return", "403 Layer3Denied"],
    ["https://attacker.com/?redirect=client.example.com", "403 Layer3Denied"],
    ["https://client.example.com.attacker.com/", "403 Layer3Denied"],
    ["https://attacker.com\\@client.example.com/", "403 Layer3Denied"],
    ["https://user@client.example.com/", "400 InvalidBody"],
    ["http://client.example.com/", "400 InvalidBody"],
    ["javascript://client.example.com/%0aalert(1)", "400 InvalidBody"],
    ["/return", "400 InvalidBody"],
  ])("to %s gets %s", async (url, expected) => {
    expect(outcome(await app.establish({ returnMethods: [callbackTo(url)] }))).toBe(expected);
  });

  test("may be http on loopback", async () => {
    const local = await anApplication({
      returnRules: [returningBy("CALLBACK", { allowedCallbackDomains: ["localhost"] })],
    });
    expect(
      outcome(await local.establish({ returnMethods: [callbackTo("http://localhost:3000/")] })),
    ).toBe("200");
  });
});

describe("narrowing", () => {
  test("is refused if any one declared return is not allowed", async () => {
    const response = await app.establish({ returnMethods: [callbackTo(), declaring("REVEAL")] });
    expect(outcome(response)).toBe("403 Layer3Denied");
    expect(response.body.detail).toContain("returnMethods[1]");
  });

  test("takes every method and constraint type that a rule can have", async () => {
    const payloads = {
      STEAM_TICKET: { allowedSteamAppIds: [480] },
      GITHUB_OAUTH: { allowedGitHubOrgs: [] },
      ENTERPRISE_FEDERATION_APPLICATION_MANAGED: { connectorAnchor: "okta" },
    };
    const response = await app.establish({
      authenticationConstraints: AUTHENTICATION_METHODS.map((method) =>
        byMethod(method, payloads[method]),
      ),
      realizeConstraints: [
        admittingEmails("*"),
        admitting("STEAM_ID", { allowedSteamIds: ["*"] }),
        admitting("ACCOUNT_ALIAS", { allowedAccountAliases: ["an-alias"] }),
        admitting("SECTOR_SUBJECT", { allowedSectorSubjects: ["sub_X"] }),
        admitting("EVERYONE"),
        admitting("GROUP", { allowedGroups: ["Beta"] }),
      ],
    });
    expect(AUTHENTICATION_METHODS).toHaveLength(15);
    expect(outcome(response)).toBe("200");
  });

  const withTtl = (ttls) => ({ realizeConstraints: [admitting("EVERYONE", {}, ttls)] });
  test.each([
    [{ authenticationConstraints: [] }, "authenticationConstraints"],
    [{ realizeConstraints: [] }, "realizeConstraints"],
    [{ returnMethods: [] }, "returnMethods"],
    [{ realizeConstraints: [admittingEmails()] }, "realizeConstraints[0].payload.allowedEmails"],
    [{ authenticationConstraints: [byMethod("PIGEON")] }, "authenticationConstraints[0].method"],
    [{ realizeConstraints: Array(17).fill(admitting("EVERYONE")) }, "16"],
    [{ realizeConstraints: [admittingEmails(...Array(129).fill("*"))] }, "128"],
    [{ realizeConstraints: [admittingEmails("a".repeat(255))] }, "254"],
    [{ returnMethods: [callbackTo(`https://client.example.com/${"a".repeat(2048)}`)] }, "2048"],
    [withTtl({ accessTokenTtlSeconds: 59 }), "at least 60"],
    [withTtl({ accessTokenTtlSeconds: 604_801 }), "at most 604800"],
    [withTtl({ refreshTokenTtlSeconds: 86_399 }), "at least 86400"],
    [withTtl({ refreshTokenTtlSeconds: 31_536_001 }), "at most 31536000"],
  ])("case %# is refused, naming the field or bound", async (narrowing, named) => {
    const response = await app.establish(narrowing);
    expect(outcome(response)).toBe("400 InvalidBody");
    expect(response.body.detail).toContain(named);
  });
});
