import { base64url } from "jose";
import { sameHash, sha256 } from "../../../lib/digest.ts";
import type { Services } from "../../../platform/services.ts";
import { MendableRefusal } from "../../../rules/mendable.ts";
import type { Client } from "../client.ts";
import type { Parameters } from "../parameters.ts";

// RFC 7636, with S256 alone.

export function readCodeChallenge({ audit }: Services, client: Client, parameters: Parameters) {
  const { application, registration } = client;
  const challenge = parameters.optional("code_challenge");
  const method = parameters.optional("code_challenge_method");
  if (challenge === undefined && method === undefined && registration.requirePkce === false)
    return undefined;

  const detail =
    challenge === undefined
      ? missingChallenge(client, method)
      : findChallengeFault(challenge, method);
  if (!detail) return challenge;
  audit.record("pkce.violation", { application, details: { detail } });
  const facts =
    challenge === undefined && method === undefined
      ? ({ mismatch: "pkceMissing" } as const)
      : ({ mismatch: "pkceInvalid", note: detail } as const);
  throw new MendableRefusal("InvalidParameter", { application, detail, ...facts });
}

export async function ensureVerifier(
  { audit }: Services,
  { application }: Client,
  challenge: string | undefined,
  parameters: Parameters,
) {
  const detail = await findVerifierFault(challenge, parameters.optional("code_verifier"));
  if (!detail) return;
  audit.record("pkce.violation", { application, details: { detail } });
  throw new MendableRefusal("GrantInvalid", {
    application,
    mismatch: "pkceInvalid",
    note: detail,
    detail,
  });
}

function missingChallenge({ application, registration }: Client, method: string | undefined) {
  const demand = "code_challenge: is required: this client must use PKCE with S256";
  if (method !== undefined) return demand;
  if (application.selfRegistered || registration.profile)
    return `${demand}, and requirePkce cannot be false under a profile or for a self-registered client`;
  return registration.tokenEndpointAuthMethod === "none"
    ? `${demand}, and requirePkce can be false only for a client that authenticates`
    : `${demand}, unless requirePkce is false in the application's OIDC rule`;
}

function findChallengeFault(challenge: string, method: string | undefined) {
  // Without a method, RFC 7636 §4.3 means plain.
  if (method !== "S256")
    return "code_challenge_method: must be S256, the one PKCE method that is supported";
  if (!/^[\w-]{43}$/.test(challenge))
    return "code_challenge: must be a SHA-256 in base64url with no padding, for PKCE";
  return undefined;
}

async function findVerifierFault(challenge: string | undefined, verifier: string | undefined) {
  // A verifier with no challenge is refused. Otherwise an attacker could strip the challenge from
  // the authorization request unnoticed (RFC 9700 §2.1.1).
  if (challenge === undefined)
    return (
      verifier && "code_verifier: was sent, but the authorization request had no code_challenge"
    );
  if (!/^[\w.~-]{43,128}$/.test(verifier ?? ""))
    return "code_verifier: is required, with 43 to 128 unreserved characters";
  const isRight = sameHash(base64url.encode(await sha256(verifier ?? "")), challenge);
  return isRight ? undefined : "code_verifier: does not match the code_challenge";
}
