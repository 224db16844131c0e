import type { OldPasswordQuestion } from "postern";

declare module "postern" {
  interface Env {
    readonly COGNITO_REGION?: string;
    readonly COGNITO_CLIENT_ID?: string;
    /** Only if the app client has a secret. */
    readonly COGNITO_CLIENT_SECRET?: string;
  }
}

interface Answer {
  readonly AuthenticationResult?: { readonly IdToken: string };
  readonly __type?: string;
  readonly message?: string;
}

/** The errors that are about the person or their password. Any other is a fault. */
const REFUSED = /(NotAuthorized|UserNotFound|UserNotConfirmed|PasswordResetRequired)Exception$/;
/** Cognito also says `NotAuthorizedException` of a wrong client secret, and of its own lockout. */
const NOT_JUDGED = /secret|attempts exceeded/i;

/** Signs in to the user pool with the password. This call needs no AWS credentials. */
export async function checkCognitoPassword(question: OldPasswordQuestion): Promise<boolean> {
  const { source, id, username, password, env, signal } = question;
  if (source !== "cognito") return false;
  const { COGNITO_REGION: region, COGNITO_CLIENT_ID: client, COGNITO_CLIENT_SECRET: secret } = env;
  if (!region || !client) throw new Error("Set COGNITO_REGION and COGNITO_CLIENT_ID");

  const response = await fetch(`https://cognito-idp.${region}.amazonaws.com/`, {
    method: "POST",
    headers: {
      "Content-Type": "application/x-amz-json-1.1",
      "X-Amz-Target": "AWSCognitoIdentityProviderService.InitiateAuth",
    },
    body: JSON.stringify({
      AuthFlow: "USER_PASSWORD_AUTH",
      ClientId: client,
      AuthParameters: {
        USERNAME: username,
        PASSWORD: password,
        ...(secret && { SECRET_HASH: await secretHash(secret, username + client) }),
      },
    }),
    signal,
  });
  const { AuthenticationResult: result, __type = "", message = "" } = await response.json<Answer>();
  // A challenge, such as for a second factor or a new password, has no result and is no sign-in.
  // The id is compared because a username can have passed to someone else since the export.
  if (response.ok) return result !== undefined && subjectOf(result.IdToken) === id;
  if (REFUSED.test(__type) && !NOT_JUDGED.test(message)) return false;
  throw new Error(`Cognito answered ${response.status} ${__type}: ${message}`);
}

/** The token has come straight from Cognito over TLS, so its signature needs no check. */
function subjectOf(idToken: string): unknown {
  const claims = Uint8Array.fromBase64(idToken.split(".")[1] ?? "", { alphabet: "base64url" });
  return JSON.parse(new TextDecoder().decode(claims)).sub;
}

async function secretHash(secret: string, text: string): Promise<string> {
  const encoder = new TextEncoder();
  const algorithm = { name: "HMAC", hash: "SHA-256" };
  const key = await crypto.subtle.importKey("raw", encoder.encode(secret), algorithm, false, [
    "sign",
  ]);
  return new Uint8Array(await crypto.subtle.sign("HMAC", key, encoder.encode(text))).toBase64();
}
