import { expect } from "vitest";
import { aClient } from "../../../support/oidc.js";
import { outcome, server } from "../../../support/server.js";

export const userPath = ({ path }, { subject }) => `${path}/users/${subject}`;

export const getUser = (application, user) => server.admin("GET", userPath(application, user));

export const patchUser = (application, user, change, via = server) =>
  via.admin("PATCH", userPath(application, user), change);

export async function listUsers({ path }, query = {}, via = server) {
  const response = await via.admin("GET", `${path}/users?${new URLSearchParams(query)}`);
  expect(outcome(response)).toBe("200");
  return response.body;
}

/** A client with a management token for these scopes, which `admin` sends. */
export async function aManager(scopes, fields = {}) {
  const client = await aClient(
    {
      grantTypes: ["authorization_code", "refresh_token", "client_credentials"],
      allowedScopes: ["openid", "email", "profile", ...scopes],
    },
    fields,
  );
  const { body } = await client.credentials({ scope: scopes.join(" ") });
  expect(body.scope).toBe(scopes.join(" "));
  const headers = { Authorization: `Bearer ${body.access_token}` };
  const admin = (method, path, json) => server.call(method, `/admin/v1${path}`, json, headers);
  return { ...client, token: body.access_token, admin };
}
