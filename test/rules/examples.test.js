import { describe, expect, test } from "vitest";
import { judgeAuthentication, judgeMethod } from "../../src/rules/authentication.ts";
import { lackingLayers } from "../../src/rules/layers.ts";
import { foldLifetimes } from "../../src/rules/lifetimes.ts";
import { judgeIdentity } from "../../src/rules/realize.ts";
import { judgeReturn, RETURN_METHODS } from "../../src/rules/return.ts";
import { sessionEmail } from "../../src/rules/standing.ts";
import {
  admitting,
  admittingEmails,
  byMethod,
  callbackTo,
  declaring,
  returningBy,
} from "../support/applications.js";

describe("Layer 1", () => {
  test("narrowed to passkeys offers them, and hides the emailed code", () => {
    const layer = {
      rules: [byMethod("PASSKEY_REASONED"), byMethod("EMAIL_VERIFICATION")],
      constraints: [byMethod("PASSKEY_REASONED")],
    };
    expect(judgeMethod(layer, "PASSKEY_REASONED").allowed).toBe(true);
    expect(judgeMethod(layer, "EMAIL_VERIFICATION")).toEqual({
      allowed: false,
      reason: "Layer1Denied",
    });
    expect(judgeMethod(layer, "PASSKEY_USERNAMELESS").allowed).toBe(false);
  });

  test.each([
    ["STEAM_TICKET", { allowedSteamAppIds: [480, 730] }, { steamAppId: 730 }, true],
    ["STEAM_TICKET", { allowedSteamAppIds: [480, 730] }, { steamAppId: 570 }, false],
    ["STEAM_TICKET", { allowedSteamAppIds: [480] }, {}, false],
    ["GITHUB_OAUTH", { allowedGitHubOrgs: [] }, {}, true],
    ["GITHUB_OAUTH", { allowedGitHubOrgs: ["Acme"] }, { gitHubOrgs: ["other", "aCME"] }, true],
    ["GITHUB_OAUTH", { allowedGitHubOrgs: ["Acme"] }, { gitHubOrgs: ["acme-labs"] }, false],
    ["GITHUB_OAUTH", { allowedGitHubOrgs: ["Acme"] }, {}, false],
    [
      "ENTERPRISE_FEDERATION_APPLICATION_MANAGED",
      { connectorAnchor: "okta" },
      { connectorAnchor: "okta" },
      true,
    ],
    [
      "ENTERPRISE_FEDERATION_APPLICATION_MANAGED",
      { connectorAnchor: "okta" },
      { connectorAnchor: "entra" },
      false,
    ],
  ])("%s with %j takes the evidence %j: %s", (method, payload, facts, allowed) => {
    expect(
      judgeAuthentication({ rules: [byMethod(method, payload)] }, { method, ...facts }).allowed,
    ).toBe(allowed);
  });
});

describe("Layer 2", () => {
  test.each([
    ["alice@example.com", "alice@example.com", true],
    [" Alice@Example.COM ", "alice@example.com", true],
    ["*@example.com", "anyone@example.com", true],
    ["*@example.com", "anyone@sub.example.com", false],
    ["*@example.com", "anyone@example.com.evil.example", false],
    ["*@example.com", "anyone@exampleXcom", false],
    ["alice+*@example.com", "alice+news@example.com", true],
    ["alice+*@example.com", "aliceee@example.com", false],
    ["a?ice@example.com", "alice@example.com", false],
    ["*@bücher.example", "ana@xn--bcher-kva.example", true],
    ["*", "anyone@anywhere.example", true],
    [`${"*a".repeat(126)}*b`, `${"a".repeat(240)}@example.com`, false],
  ])("the pattern %j takes %j: %s", (pattern, email, allowed) => {
    expect(judgeIdentity({ rules: [admittingEmails(pattern)] }, { emails: [email] }).allowed).toBe(
      allowed,
    );
  });

  const steam = (...allowedSteamIds) => admitting("STEAM_ID", { allowedSteamIds });
  test.each([
    [admittingEmails("*@work.example"), { emails: ["ana@home.example", "ana@work.example"] }, true],
    [admittingEmails("*"), { steamId: "76561198000000000" }, false],
    [steam("76561198000000000"), { steamId: "76561198000000000" }, true],
    [steam("76561198000000000"), { steamId: "76561198000000001" }, false],
    [steam("*"), { steamId: "76561198000000001" }, true],
    [steam("*"), { emails: ["ana@example.com"] }, false],
    [
      admitting("ACCOUNT_ALIAS", { allowedAccountAliases: ["quiet-meadow"] }),
      { alias: "Quiet-Meadow" },
      false,
    ],
    [admitting("SECTOR_SUBJECT", { allowedSectorSubjects: ["*"] }), { subject: "sub_X" }, false],
    [admitting("EVERYONE"), {}, true],
  ])("the rule %j takes %j: %s", (rule, identity, allowed) => {
    expect(judgeIdentity({ rules: [rule] }, { emails: [], ...identity }).allowed).toBe(allowed);
  });
});

test.each(RETURN_METHODS)("Layer 3 allows %s by its own rule and by no other", (method) => {
  const ruleFor = (name) => returningBy(name, { allowedCallbackDomains: ["Client.Example.com"] });
  const declared = [method === "CALLBACK" ? callbackTo() : declaring(method)];
  expect(RETURN_METHODS.filter((name) => judgeReturn([ruleFor(name)], declared).allowed)).toEqual([
    method,
  ]);
});

test.each([
  [[], [10_800, 2_592_000]],
  [[{ accessTokenTtlSeconds: null }], [10_800, 2_592_000]],
  [
    [{ accessTokenTtlSeconds: 86_400 }, {}],
    [86_400, 2_592_000],
  ],
  [
    [{ accessTokenTtlSeconds: 604_800 }, { refreshTokenTtlSeconds: 86_400 }],
    [604_800, 604_800],
  ],
])("the lifetimes of %j fold to %j", (matched, expected) => {
  expect(Object.values(foldLifetimes(matched))).toEqual(expected);
});

test.each([
  [["primary@a.example", "second@a.example"], "second@a.example", "second@a.example"],
  [["primary@a.example", "second@a.example"], undefined, "primary@a.example"],
  [["primary@a.example"], "removed@a.example", "primary@a.example"],
  [[], undefined, undefined],
])("an account with %j that proved %j has the emailAddress %j", (emails, proved, expected) => {
  expect(sessionEmail({ emails }, proved)).toBe(expected);
});

test.each([
  [["client_credentials"], []],
  [["client_credentials", "urn:ietf:params:oauth:grant-type:token-exchange"], ["realizeRules"]],
  [
    ["client_credentials", "authorization_code"],
    ["authenticationRules", "realizeRules"],
  ],
  [undefined, ["authenticationRules", "realizeRules"]],
])("a client with the grants %j and no other rule lacks %j", (grantTypes, lacking) => {
  const returnRules = [{ returnMethod: "OIDC", payload: { grantTypes } }];
  expect(lackingLayers({ authenticationRules: [], realizeRules: [], returnRules })).toEqual(
    lacking,
  );
});
