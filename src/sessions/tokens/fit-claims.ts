import { type DirectoryClaims, flatClaims } from "../../rules/directory-claims.ts";
import { MAX_TOKEN_LENGTH } from "../../rules/limits.ts";

const SOURCE = "postern";
/** Stands for the claims whose names do not fit either. No claim can have this name. */
const UNNAMED = "*";

/**
 * Signs a token with what it says about its person. One that would be too long leaves out all of its
 * groups, then its attributes, and then `own`, and names them as distributed claims that `endpoint` has
 * (OpenID Connect Core §5.6.2). So no token has a list that is silently short.
 */
export async function signWithinLimit(
  { own = {}, ...claims }: DirectoryClaims & { readonly own?: object | undefined },
  endpoint: string,
  sign: (claims: object) => Promise<string>,
): Promise<string> {
  const whole = Object.entries({ ...flatClaims(claims), ...own }).filter(
    ([, value]) => value !== undefined,
  );
  let token = await sign(Object.fromEntries(whole));
  if (token.length <= MAX_TOKEN_LENGTH) return token;

  const groups = claims.groups?.length ? ["groups"] : [];
  const leftOut: string[] = [];
  const signNaming = (names: readonly string[]) =>
    sign({
      ...Object.fromEntries(whole.filter(([name]) => !leftOut.includes(name))),
      _claim_names: Object.fromEntries(names.map((name) => [name, SOURCE])),
      _claim_sources: { [SOURCE]: { endpoint } },
    });
  const ownNames = whole.map(([name]) => name).filter((name) => name in own);
  for (const names of [groups, Object.keys(claims.attributes ?? {}), ownNames]) {
    if (names.length === 0) continue;
    leftOut.push(...names);
    token = await signNaming(leftOut);
    if (token.length <= MAX_TOKEN_LENGTH) return token;
  }
  // The names of attributes can take as much room as the attributes did.
  return leftOut.length > groups.length ? signNaming([...groups, UNNAMED]) : token;
}
