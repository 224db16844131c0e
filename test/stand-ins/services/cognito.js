import { hmac } from "@noble/hashes/hmac.js";
import { sha256 } from "@noble/hashes/sha2.js";

// A user pool's InitiateAuth. Everyone has the same password, and their id is `sub of USERNAME`. A
// username that begins with one of the states below is answered so.

export const COGNITO_SETTINGS = {
  COGNITO_REGION: "stand-in-1",
  COGNITO_CLIENT_ID: "a-client",
  COGNITO_CLIENT_SECRET: "a-client-secret",
};
export const POOL_PASSWORD = "Pool pässword 1";

export const serves = (hostname) => hostname === "cognito-idp.stand-in-1.amazonaws.com";

const failure = (__type, message) => Response.json({ __type, message }, { status: 400 });

export async function handle(request) {
  const { COGNITO_CLIENT_ID: client, COGNITO_CLIENT_SECRET: secret } = COGNITO_SETTINGS;
  const { AuthFlow, ClientId, AuthParameters } = await request.json();
  const { USERNAME, PASSWORD, SECRET_HASH } = AuthParameters;
  const isWellFormed =
    request.headers.get("X-Amz-Target") === "AWSCognitoIdentityProviderService.InitiateAuth" &&
    request.headers.get("Content-Type") === "application/x-amz-json-1.1" &&
    AuthFlow === "USER_PASSWORD_AUTH";
  if (!isWellFormed) return failure("InvalidParameterException", "Bad request");
  if (ClientId !== client) return failure("ResourceNotFoundException", "No such client");
  const expected = hmac(sha256, Buffer.from(secret), Buffer.from(USERNAME + client));
  if (SECRET_HASH !== Buffer.from(expected).toString("base64"))
    return failure("NotAuthorizedException", `Unable to verify secret hash for client ${client}`);

  const [state] = USERNAME.split("-");
  if (state === "down") return new Response("Bad gateway", { status: 502 });
  if (state === "throttled") return failure("TooManyRequestsException", "Rate exceeded");
  if (state === "locked") return failure("NotAuthorizedException", "Password attempts exceeded");
  if (state === "deleted") return failure("UserNotFoundException", "User does not exist.");
  if (PASSWORD !== POOL_PASSWORD)
    return failure("NotAuthorizedException", "Incorrect username or password.");
  if (state === "challenged") return Response.json({ ChallengeName: "SOFTWARE_TOKEN_MFA" });
  const sub = state === "reassigned" ? "someone else" : `sub of ${USERNAME}`;
  const claims = Buffer.from(JSON.stringify({ sub })).toString("base64url");
  return Response.json({ AuthenticationResult: { IdToken: `e30.${claims}.signature` } });
}
