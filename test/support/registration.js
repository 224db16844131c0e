import { expect } from "vitest";
import { admitting, byMethod, returningBy } from "./applications.js";
import { talkingAs } from "./oidc.js";
import { server } from "./server.js";

export const TEMPLATE = "/applications/registration-template";
export const bearing = (token) => (token ? { Authorization: `Bearer ${token}` } : {});

export async function setTemplate(
  payload = {},
  { otherRules = [], ...fields } = {},
  home = server,
) {
  const terms = {
    grantTypes: [],
    tokenEndpointAuthMethod: "none",
    allowedScopes: ["openid", "email", "offline_access", "notes:read"],
    ...payload,
  };
  const { body } = await home.admin("PUT", TEMPLATE, {
    name: "Template",
    authenticationRules: [byMethod("EMAIL_VERIFICATION")],
    realizeRules: [admitting("EVERYONE")],
    returnRules: [returningBy("OIDC", terms), ...otherRules],
    ...fields,
  });
  expect(body.detail).toBeUndefined();
}

const LOOPBACK_URI = "http://localhost:8123/cb";

export const METADATA = {
  client_name: "Editor",
  redirect_uris: [LOOPBACK_URI],
  grant_types: ["authorization_code", "refresh_token"],
  token_endpoint_auth_method: "none",
};

export function register(home, metadata = {}, token = undefined) {
  return home.post("/register", { ...METADATA, ...metadata }, bearing(token));
}

/** A client that has registered itself, which can do all that `aClient` can. */
export async function aRegisteredClient(home, metadata, token) {
  const { status, body } = await register(home, metadata, token);
  expect([status, body.error_description]).toEqual([201, undefined]);
  const manage = (method, changes) =>
    home.call(
      method,
      body.registration_client_uri,
      changes && { ...METADATA, client_id: body.client_id, ...changes },
      bearing(body.registration_access_token),
    );
  const talk = talkingAs(home, {
    id: body.client_id,
    secret: body.client_secret,
    method: () => body.token_endpoint_auth_method,
    redirectUri: body.redirect_uris[0],
  });
  return { ...talk, answer: body, manage };
}

/** A client whose id is the URL of its metadata. */
export function aDocumentClient(home, id) {
  return talkingAs(home, { id, method: () => "none", redirectUri: LOOPBACK_URI });
}

export async function anInitialToken(terms = {}, home = server) {
  return (await home.admin("POST", "/initial-access-tokens", { name: "Partner", ...terms })).body;
}
