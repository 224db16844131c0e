import { expect, test } from "vitest";
import * as z from "zod";
import {
  aGame,
  aKey,
  aPlayer,
  aSteamServer,
  aTicket,
  claimsOf,
  errandStatus,
  present,
} from "../support/native.js";

test("every native and access-key operation answers as it is documented", async () => {
  const plain = aSteamServer();
  const { paths } = (await plain.call("GET", "/openapi.json")).body;
  const seen = new Set();
  const check = (method, path, response) => {
    const [, operations] = Object.entries(paths).find(([pattern]) =>
      new RegExp(`^${pattern.replace(/\{\w+\}/g, "[^/]+")}$`).test(path),
    );
    const { operationId, responses } = operations[method.toLowerCase()];
    const { schema } = responses[response.status].content["application/json"];
    expect(z.fromJSONSchema(schema).safeParse(response.body).error).toBeUndefined();
    seen.add(`${operationId} ${response.status}`);
    return response;
  };
  const home = {
    call: async (method, path) => check(method, path, await plain.call(method, path)),
    post: async (path, body) => check("POST", path, await plain.post(path, body)),
    admin: async (method, path, body) =>
      check(method, `/admin/v1${path}`, await plain.admin(method, path, body)),
  };

  const game = await aGame({}, home);
  const key = await aKey(game, await aPlayer());
  const { accessToken } = (await key.issue()).body;
  await errandStatus((await home.post("/errand", { accessToken })).body.errand, home);
  await present(game, aTicket());
  await game.change({ claims: claimsOf({ email: "REQUIRED" }) });
  await key.issue();
  await home.admin("GET", `${game.path}/access-keys`);
  await key.revoke();
  expect([...seen].filter((answer) => !answer.includes("Application"))).toEqual([
    "createAccessKey 201",
    "directIssueAccessKey 200",
    "createErrand 200",
    "errandStatus 200",
    "directIssueSteamTicket 200",
    "directIssueAccessKey 403",
    "listAccessKeys 200",
    "revokeAccessKey 200",
  ]);
});
