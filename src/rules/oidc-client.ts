import * as z from "zod";
import { MAX_URL_LENGTH } from "../limits.ts";
import { Handle, WebUrl } from "./fields.ts";

const SCRIPT_SCHEMES = new Set(["javascript:", "data:", "vbscript:", "blob:", "file:"]);

const AbsoluteUri = z
  .string()
  .max(MAX_URL_LENGTH)
  .refine((text) => {
    const url = URL.parse(text);
    return url !== null && !SCRIPT_SCHEMES.has(url.protocol) && !text.includes("#");
  }, "must be an absolute URI with no fragment");

const Jwk = z.record(z.string(), z.union([z.string(), z.boolean(), z.array(z.string())]));

/** The payload of an `OIDC` return rule: the application's registration as an OAuth client. */
export function oidcClientSchema(entries: number) {
  const listOf = <Entry extends z.ZodType>(entry: Entry) => z.array(entry).max(entries);
  return z.strictObject({
    redirectUris: listOf(AbsoluteUri),
    postLogoutRedirectUris: listOf(AbsoluteUri).optional(),
    allowedScopes: listOf(Handle),
    tokenEndpointAuthMethod: z.enum([
      "none",
      "client_secret_basic",
      "client_secret_post",
      "private_key_jwt",
    ]),
    grantTypes: listOf(Handle).optional(),
    resources: listOf(AbsoluteUri).optional(),
    applicationType: z.enum(["web", "native"]).optional(),
    requirePkce: z.boolean().optional(),
    accessTokenFormat: z.enum(["connect", "jwt", "opaque"]).optional(),
    backchannelLogoutUri: WebUrl.optional(),
    requirePar: z.boolean().optional(),
    requireDpop: z.boolean().optional(),
    jwks: z.strictObject({ keys: listOf(Jwk) }).optional(),
    jwksUri: WebUrl.optional(),
    profile: z.enum(["fapi2", "fapi2-message-signing"]).optional(),
  });
}
