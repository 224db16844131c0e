import { Refusal } from "../../../rules/errors.ts";
import { rotateSession } from "../../../sessions/refresh-session.ts";
import { verifyToken } from "../../../sessions/tokens/verify-token.ts";
import { ensureSameSender } from "../binding/sender.ts";
import { narrowAccess, readAskedScopes } from "../requested-access.ts";
import { oidcSigner } from "../tokens/token-response.ts";
import type { Grant } from "./grant.ts";

/** RFC 6749 §6. Takes `refresh_token`, and a `scope` that narrows this one response. */
export const refreshToken: Grant = async (services, client, parameters) => {
  const token = await verifyToken(services, parameters.required("refresh_token"), "Refresh");
  if (!token?.access || token.application.id !== client.application.id) {
    throw new Refusal("RefreshTokenNotFound", {
      detail: "refresh_token: is not one that this client got from this endpoint",
    });
  }
  ensureSameSender(services, client, { name: "refresh_token", cnf: token.cnf });
  if (!client.registration.allowedScopes.includes("offline_access")) {
    throw new Refusal("GrantNotAllowed", {
      detail: "The application's OIDC rule no longer has offline_access in allowedScopes",
    });
  }
  const access = narrowAccess(
    client,
    token.access,
    parameters,
    readAskedScopes(client, parameters),
  );
  return rotateSession(services, token, {
    access,
    sign: await oidcSigner(services, client, { access }),
  });
};
