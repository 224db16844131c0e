import { decodeProtectedHeader } from "jose";
import { InvalidTokenError } from "./errors.ts";
import { hasShape } from "./shape.ts";

const MAX_TOKEN_LENGTH = 8192;
const COMPACT_JWS = /^[\w-]+\.[\w-]+\.[\w-]+$/;

/** A Connect token has its standard claims in the header. */
export interface AccessHeader {
  readonly kid: string;
  readonly iss: string;
  readonly aud: string;
  readonly sub: string;
  readonly iat: number;
  readonly exp: number;
}

const SHAPE = {
  kid: "string",
  iss: "string",
  aud: "string",
  sub: "string",
  iat: "number",
  exp: "number",
} as const;

/** What an access token says of itself. Nothing here is verified. */
export function readAccessHeader(token: string): AccessHeader {
  const header = decode(token);
  if (header?.kty === "Refresh") throw invalidToken("It is a refresh token.");
  if (header?.kty === "Access" && hasShape<AccessHeader>(header, SHAPE)) return header;
  throw invalidToken("It is not a Postern access token.");
}

export function invalidToken(detail: string): InvalidTokenError {
  return new InvalidTokenError("AccessTokenInvalid", detail);
}

function decode(token: string) {
  try {
    const isCompact = token.length <= MAX_TOKEN_LENGTH && COMPACT_JWS.test(token);
    return isCompact ? decodeProtectedHeader(token) : undefined;
  } catch {
    return undefined;
  }
}
