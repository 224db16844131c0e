import { authorizeDevice } from "../../protocols/device/authorize-device.ts";
import { ensureMayUse } from "../../protocols/oauth/client.ts";
import { readRequestedAccess } from "../../protocols/oauth/requested-access.ts";
import { answerTokenRequest } from "../../protocols/oauth/token-endpoint.ts";
import { signIntrospection, signUserInfo } from "../../protocols/oauth/tokens/signed-responses.ts";
import {
  introspectToken,
  revokeToken,
  userInfo,
} from "../../protocols/oauth/tokens/token-status.ts";
import { DEVICE_GRANT } from "../../rules/grants.ts";
import { signsMessages } from "../../rules/profiles.ts";
import { clientCountry } from "../http/client-address.ts";
import { authenticated, authenticatedForSignIn, clientRequest } from "./client-request.ts";
import { metadata } from "./metadata.ts";
import { oauthSurface } from "./oauth-surface.ts";
import { presentedToken } from "./presented-token.ts";

const SIGNED_INTROSPECTION = "application/token-introspection+jwt";

export const app = oauthSurface();

app.route("/", metadata);

app.post("/token", async (c) => {
  const request = await clientRequest(c);
  c.set("isRefresh", request.parameters.optional("grant_type") === "refresh_token");
  const answer = await answerTokenRequest(c.env.services, request);
  return c.json(answer, "error" in answer ? 400 : 200, { Pragma: "no-cache" });
});

app.on(["GET", "POST"], "/userinfo", async (c) => {
  const { services } = c.env;
  const { client, claims } = await userInfo(services, await presentedToken(c));
  if (!client.registration.signedUserinfo) return c.json(claims);
  return c.body(await signUserInfo(services, client, claims), 200, {
    "Content-Type": "application/jwt",
  });
});

app.post("/token/introspect", async (c) => {
  const { services, client, parameters } = await authenticated(c);
  const answer = await introspectToken(services, client, parameters.required("token"));
  const isSigned =
    signsMessages(client.registration) || c.req.header("Accept")?.includes(SIGNED_INTROSPECTION);
  if (!isSigned) return c.json(answer);
  return c.body(await signIntrospection(services, client, answer), 200, {
    "Content-Type": SIGNED_INTROSPECTION,
  });
});

app.post("/revoke", async (c) => {
  const { services, client, parameters } = await authenticated(c);
  await revokeToken(services, client, parameters.required("token"));
  return c.json({});
});

app.post("/device_authorization", async (c) => {
  const { services, client, parameters } = await authenticatedForSignIn(c, "device");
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
