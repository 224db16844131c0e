import * as z from "zod";
import { CLAIM_TABLE, CLAIMS, OIDC_CLAIM_NAMES } from "./claims.ts";
import { MAX_ATTRIBUTE_NAME_LENGTH } from "./limits.ts";

/** What an organization says of one subject in one sector. Each value is any JSON but `null`. */
export type Attributes = Readonly<Record<string, string | number | boolean | object>>;

/** The claims that JWT, OAuth and OpenID Connect register, which verifiers give a meaning. */
const REGISTERED = `iss sub aud exp nbf iat jti azp nonce auth_time at_hash c_hash s_hash acr amr sid
  cnf act may_act scope scp client_id active token_type username events sub_id sub_jwk txn toe htm htu
  ath authorization_details name given_name family_name middle_name nickname preferred_username
  profile picture website email email_verified gender birthdate zoneinfo locale phone_number
  phone_number_verified address updated_at verified_claims groups`;

/** The claims of Postern's own tokens and responses, and the fields of their headers. */
const OWN = "subject kty alg typ kid gid org_id grant_id resource claims";

const RESERVED = new Set(
  [
    ...`${REGISTERED} ${OWN}`.split(/\s+/),
    ...OIDC_CLAIM_NAMES,
    ...CLAIMS.map((claim) => CLAIM_TABLE[claim].connectName),
    ...Object.getOwnPropertyNames(Object.prototype),
  ].map((name) => name.toLowerCase()),
);

/** Letter case does not count, since some JSON decoders ignore it. */
export const AttributeName = z
  .string()
  .max(MAX_ATTRIBUTE_NAME_LENGTH, { abort: true })
  .regex(/^[A-Za-z][\w.:/-]*$/, {
    error: "must begin with a letter, and have only letters, digits and _ . : / -",
    abort: true,
  })
  .refine((name) => !RESERVED.has(name.toLowerCase()), {
    error: ({ input }) => `${input} is a reserved claim name`,
  });

/** The attributes that an application's `attributeClaims` names, and that the person has. */
export function attributeClaims(attributes: Attributes, names: readonly string[]): Attributes {
  return Object.fromEntries(Object.entries(attributes).filter(([name]) => names.includes(name)));
}
