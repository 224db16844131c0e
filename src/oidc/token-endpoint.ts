import { Refusal } from "../errors.ts";
import { noteUse } from "../registration/upkeep.ts";
import { DEVICE_GRANT, GRANT_TYPES, type GrantType } from "../rules/oidc-client.ts";
import type { Services } from "../services.ts";
import { ensureMayUse } from "./client.ts";
import { authenticateOAuthClient, type ClientRequest } from "./client-authentication.ts";
import { authorizationCode } from "./grants/authorization-code.ts";
import { clientCredentials } from "./grants/client-credentials.ts";
import { deviceCode } from "./grants/device-code.ts";
import type { Grant, GrantAnswer } from "./grants/grant.ts";
import { refreshToken } from "./grants/refresh-token.ts";

const GRANTS: Record<GrantType, Grant> = {
  authorization_code: authorizationCode,
  refresh_token: refreshToken,
  client_credentials: clientCredentials,
  [DEVICE_GRANT]: deviceCode,
};

export async function answerTokenRequest(
  services: Services,
  request: ClientRequest,
): Promise<GrantAnswer> {
  const asked = request.parameters.required("grant_type");
  const grantType = GRANT_TYPES.find((known) => known === asked);
  if (!grantType)
    throw new Refusal("GrantTypeUnsupported", {
      detail: `grant_type: must be one of ${GRANT_TYPES.join(", ")}`,
    });
  const client = await authenticateOAuthClient(services, request);
  ensureMayUse(client, grantType);
  const answer = await GRANTS[grantType](services, client, request.parameters);
  if (!("error" in answer)) noteUse(services, client.application);
  return answer;
}
