import { authorizeDevice } from "../../devices/authorize-device.ts";
import { clientCountry, limitByClientAddress } from "../../http/client-address.ts";
import { readOAuthForm } from "../../http/oauth-form.ts";
import type { SurfaceContext } from "../../http/surface.ts";
import { ensureMayUse } from "../../oidc/client.ts";
import { authenticateOAuthClient, type ClientRequest } from "../../oidc/client-authentication.ts";
import { Parameters } from "../../oidc/parameters.ts";
import { readRequestedAccess } from "../../oidc/requested-access.ts";
import { answerTokenRequest } from "../../oidc/token-endpoint.ts";
import { introspectToken, revokeToken, userInfo } from "../../oidc/token-status.ts";
import { DEVICE_GRANT } from "../../rules/oidc-client.ts";
import { meetClient } from "./meet-client.ts";
import { metadata } from "./metadata.ts";
import { oauthSurface } from "./oauth-surface.ts";
import { presentedToken } from "./presented-token.ts";

export const app = oauthSurface();

app.route("/", metadata);

app.post("/token", async (c) => {
  const answer = await answerTokenRequest(c.env.services, await clientRequest(c));
  return c.json(answer, "error" in answer ? 400 : 200, { Pragma: "no-cache" });
});

app.on(["GET", "POST"], "/userinfo", async (c) =>
  c.json(await userInfo(c.env.services, await presentedToken(c))),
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
  const { services, client, parameters } = await authenticated(c, { startsSignIn: true });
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
  return { parameters, raw: c.req.raw, path: c.req.path };
}

async function authenticated(c: SurfaceContext, { startsSignIn = false } = {}) {
  const { services } = c.env;
  const request = await clientRequest(c);
  if (startsSignIn) await meetClient(c, request.parameters);
  return {
    services,
    parameters: request.parameters,
    client: await authenticateOAuthClient(services, request),
  };
}
