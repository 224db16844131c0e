import { authorizeDevice } from "../../devices/authorize-device.ts";
import { type Reason, Refusal } from "../../errors.ts";
import { clientCountry, limitByClientAddress } from "../../http/client-address.ts";
import { anyOrigin } from "../../http/cross-origin.ts";
import { jsonSurface, type WireForm } from "../../http/json-surface.ts";
import { hasFormBody, readOAuthForm } from "../../http/oauth-form.ts";
import type { SurfaceContext } from "../../http/surface.ts";
import { MAX_TOKEN_LENGTH } from "../../limits.ts";
import { ensureMayUse } from "../../oidc/client.ts";
import { authenticateOAuthClient, type ClientRequest } from "../../oidc/client-authentication.ts";
import { toOAuthError } from "../../oidc/oauth-errors.ts";
import { badParameter, Parameters } from "../../oidc/parameters.ts";
import { readRequestedAccess } from "../../oidc/requested-access.ts";
import { answerTokenRequest } from "../../oidc/token-endpoint.ts";
import { introspectToken, revokeToken, userInfo } from "../../oidc/token-status.ts";
import { DEVICE_GRANT } from "../../rules/oidc-client.ts";
import { metadata } from "./metadata.ts";

const KEEPS_ITS_STATUS: readonly Reason[] = [
  "BodyTooLarge",
  "RouteNotFound",
  "MethodNotAllowed",
  "RateLimited",
];

/** RFC 6749 §5.2, and for a bearer token RFC 6750 §3. */
const oauthForm: WireForm = (refusal, c) => {
  const body = toOAuthError(refusal);
  const { error, error_description: description } = body;
  if (error === "invalid_token" || error === "insufficient_scope") {
    return { body, challenge: `Bearer error="${error}", error_description="${description}"` };
  }
  if (refusal.reason === "AccessTokenMissing") return { body, challenge: 'Bearer realm="Postern"' };
  if (error === "invalid_client") {
    // Libraries hide the body behind a challenge, so only a client that tried the header gets one.
    return { body, challenge: c.req.header("Authorization") && 'Basic realm="Postern"' };
  }
  return {
    body,
    status:
      refusal.status >= 500 || KEEPS_ITS_STATUS.includes(refusal.reason) ? refusal.status : 400,
  };
};

export const app = jsonSurface(oauthForm);

app.use(anyOrigin);

app.route("/", metadata);

app.post("/token", async (c) => {
  const answer = await answerTokenRequest(c.env.services, await clientRequest(c));
  return c.json(answer, "error" in answer ? 400 : 200, { Pragma: "no-cache" });
});

app.on(["GET", "POST"], "/userinfo", async (c) =>
  c.json(await userInfo(c.env.services, await bearerToken(c))),
);

app.post("/token/introspect", async (c) => {
  const { services, client, parameters } = await authenticated(c);
  return c.json(await introspectToken(services, client, parameters.required("token")));
});

app.post("/revoke", async (c) => {
  const { services, client, parameters } = await authenticated(c);
  await revokeToken(services, client, parameters.required("token"));
  return c.json({});
});

app.post("/device_authorization", async (c) => {
  const { services, client, parameters } = await authenticated(c);
  if (client.registration.tokenEndpointAuthMethod === "none")
    await limitByClientAddress(services, c.req.raw, "device");
  ensureMayUse(client, DEVICE_GRANT);
  const access = readRequestedAccess(client, parameters);
  const started = await authorizeDevice(services, client.application, {
    access,
    country: clientCountry(c.req.raw),
  });
  return c.json({
    device_code: started.deviceCode,
    user_code: started.userCode,
    verification_uri: started.verificationUri,
    verification_uri_complete: started.verificationUriComplete,
    expires_in: started.expiresIn,
    interval: started.interval,
  });
});

async function clientRequest(c: SurfaceContext): Promise<ClientRequest> {
  const parameters = new Parameters(await readOAuthForm(c.req.raw));
  return { parameters, authorization: c.req.header("Authorization"), path: c.req.path };
}

async function authenticated(c: SurfaceContext) {
  const { services } = c.env;
  const request = await clientRequest(c);
  return {
    services,
    parameters: request.parameters,
    client: await authenticateOAuthClient(services, request),
  };
}

/** RFC 6750 §2: in the header or in a form, and never in the URL, where it would be logged. */
async function bearerToken(c: SurfaceContext): Promise<string> {
  const inHeader = /^Bearer +(\S+)$/i.exec(c.req.header("Authorization") ?? "")?.[1];
  const hasForm = c.req.method === "POST" && hasFormBody(c.req.raw);
  const inForm = hasForm
    ? new Parameters(await readOAuthForm(c.req.raw)).optional("access_token")
    : undefined;
  if (inHeader && inForm) throw badParameter("access_token", "must be sent in one way only");
  const token = inHeader ?? inForm;
  if (!token) throw new Refusal("AccessTokenMissing");
  if (token.length > MAX_TOKEN_LENGTH)
    throw badParameter("access_token", `must have at most ${MAX_TOKEN_LENGTH} characters`);
  return token;
}
