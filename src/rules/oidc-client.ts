import * as z from "zod";
import { MAX_URL_LENGTH } from "../limits.ts";
import { Handle, listOf, WebUrl } from "./fields.ts";

const SCRIPT_SCHEMES = new Set(["javascript:", "data:", "vbscript:", "blob:", "file:"]);

/** `key_ops` and `x5c` are the lists that a key can have. */
const MAX_JWK_LIST = 16;

const AbsoluteUri = z
  .string()
  .max(MAX_URL_LENGTH, { abort: true })
  .refine((text) => {
    const url = URL.parse(text);
    return url !== null && !SCRIPT_SCHEMES.has(url.protocol) && !text.includes("#");
  }, "must be an absolute URI with no fragment");

const Jwk = z.record(
  z.string(),
  z.union([z.string(), z.boolean(), listOf(z.string(), MAX_JWK_LIST)]),
);

/** The payload of an `OIDC` return rule: the application's registration as an OAuth client. */
export function oidcClientSchema(entries: number) {
  return z.strictObject({
    redirectUris: listOf(AbsoluteUri, entries),
    postLogoutRedirectUris: listOf(AbsoluteUri, entries).optional(),
    allowedScopes: listOf(Handle, entries),
    tokenEndpointAuthMethod: z.enum([
      "none",
      "client_secret_basic",
      "client_secret_post",
      "private_key_jwt",
    ]),
    grantTypes: listOf(Handle, entries).optional(),
    resources: listOf(AbsoluteUri, entries).optional(),
    applicationType: z.enum(["web", "native"]).optional(),
    requirePkce: z.boolean().optional(),
    accessTokenFormat: z.enum(["connect", "jwt", "opaque"]).optional(),
    backchannelLogoutUri: WebUrl.optional(),
    requirePar: z.boolean().optional(),
    requireDpop: z.boolean().optional(),
    jwks: z.strictObject({ keys: listOf(Jwk, entries) }).optional(),
    jwksUri: WebUrl.optional(),
    profile: z.enum(["fapi2", "fapi2-message-signing"]).optional(),
  });
}
