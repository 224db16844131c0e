import { compactVerify, decodeJwt, decodeProtectedHeader, type JWTPayload, SignJWT } from "jose";
import { findPlatformKey, type PlatformKeys } from "../keys/platform-keys.ts";
import { now, toSeconds } from "../lib/clock.ts";
import type { Services } from "../services.ts";
import { isCanonicalJws } from "./verify-token.ts";

/** One key signs all three, so the type is what keeps one from passing for another (RFC 8725 §3.11). */
type JwtType = "JWT" | "at+jwt" | "logout+jwt";

export type JwtSigner = (type: JwtType, claims: JWTPayload, ttlSeconds: number) => Promise<string>;

export function platformSigner({ settings }: Services, { signing }: PlatformKeys): JwtSigner {
  return (typ, claims, ttlSeconds) => {
    const iat = toSeconds(now());
    return new SignJWT({ iss: settings.publicUrl, iat, exp: iat + ttlSeconds, ...claims })
      .setProtectedHeader({ alg: "RS256", typ, kid: signing.kid })
      .sign(signing.key);
  };
}

/** The claims of a token of this type that this issuer signed. Whether it has expired is the caller's to judge. */
export async function verifyPlatformJwt(
  services: Services,
  token: string,
  type: JwtType,
): Promise<JWTPayload | undefined> {
  const { typ, kid } = readHeader(token);
  const found =
    typ === type && typeof kid === "string" ? await findPlatformKey(services, kid) : undefined;
  if (!found) return undefined;
  if (!found.isPublished && type !== "JWT") {
    services.audit.record("key.retired_kid_presented", { details: { kid: kid ?? "" } });
    return undefined;
  }
  const verified = await compactVerify(token, found.key, { algorithms: ["RS256"] }).catch(
    () => undefined,
  );
  const claims = verified && decodeJwt(token);
  return claims?.iss === services.settings.publicUrl ? claims : undefined;
}

function readHeader(token: string) {
  try {
    return isCanonicalJws(token) ? decodeProtectedHeader(token) : {};
  } catch {
    return {};
  }
}
