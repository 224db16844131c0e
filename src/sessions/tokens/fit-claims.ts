import { type DirectoryClaims, flatClaims } from "../../rules/directory-claims.ts";
import { MAX_TOKEN_LENGTH } from "../../rules/limits.ts";

const SOURCE = "postern";

/**
 * Signs a token with its groups and attributes. One that would be too long leaves out all of its
 * groups, and then its attributes too, and names them as distributed claims that `endpoint` has
 * (OpenID Connect Core §5.6.2). So no token has a list that is silently short.
 */
export async function signWithinLimit(
  claims: DirectoryClaims,
  endpoint: string,
  sign: (claims: object) => Promise<string>,
): Promise<string> {
  const whole = Object.entries(flatClaims(claims)).filter(([, value]) => value !== undefined);
  const steps = [claims.groups?.length ? ["groups"] : [], Object.keys(claims.attributes ?? {})];
  const leftOut: string[] = [];

  let token = await sign(Object.fromEntries(whole));
  for (const names of steps) {
    if (token.length <= MAX_TOKEN_LENGTH || names.length === 0) continue;
    leftOut.push(...names);
    token = await sign({
      ...Object.fromEntries(whole.filter(([name]) => !leftOut.includes(name))),
      _claim_names: Object.fromEntries(leftOut.map((name) => [name, SOURCE])),
      _claim_sources: { [SOURCE]: { endpoint } },
    });
  }
  return token;
}
