import * as z from "zod";
import type { Demands } from "../../../durable-objects/inquiry-state.ts";
import { now, SECOND } from "../../../lib/clock.ts";
import { MAX_EMAIL_LENGTH } from "../../../lib/email-address.ts";
import { parseJson } from "../../../lib/json.ts";
import type { Services } from "../../../platform/services.ts";
import {
  ACR_VALUES,
  type Acr,
  ASSURANCE_LEVELS,
  acrOf,
  highest,
  levelOf,
} from "../../../rules/sign-in.ts";
import type { Client } from "../client.ts";
import { readIdTokenHint } from "../id-token.ts";
import { badParameter, type Parameters } from "../parameters.ts";

export const PROMPTS = ["none", "login", "consent", "select_account", "create"];

/**
 * An entry of the `claims` parameter (OpenID Connect Core §5.5). Scopes decide which claims are
 * released, so only the entries for `sub` and `acr` are read.
 */
const ClaimRequest = z.looseObject({
  essential: z.boolean().optional(),
  values: z.array(z.unknown()).optional(),
  value: z.union([z.string(), z.number(), z.boolean()]).optional(),
});
const ClaimRequests = z.record(z.string(), ClaimRequest.nullable());
const ClaimsParameter = z.looseObject({
  id_token: ClaimRequests.optional(),
  userinfo: ClaimRequests.optional(),
});

/** What an authorization request demands of the sign-in itself. */
export async function readDemands(
  services: Services,
  client: Client,
  parameters: Parameters,
): Promise<Demands> {
  const prompts = parameters.words("prompt");
  if (prompts.some((prompt) => !PROMPTS.includes(prompt)))
    throw badParameter("prompt", `can hold only ${PROMPTS.join(", ")}`);
  if (prompts.includes("none") && prompts.length > 1)
    throw badParameter("prompt", "cannot combine none with another value");
  // A sign-up link leads to its page even in a browser that is signed in.
  const isSignUp = prompts.includes("create");
  const maxAge = isSignUp || prompts.includes("login") ? "0" : parameters.optional("max_age");
  if (maxAge !== undefined && !/^\d{1,12}$/.test(maxAge))
    throw badParameter("max_age", "must be a number of seconds");

  const hint = await readIdTokenHint(services, parameters);
  if (hint && hint.clientId !== client.application.clientId)
    throw badParameter("id_token_hint", "was issued to another client");
  const { sub, acr } = readClaimsParameter(parameters).id_token ?? {};
  const acceptedAcrs = acr?.essential
    ? (acr.values ?? (acr.value === undefined ? undefined : [acr.value]))
    : undefined;

  return {
    isSilent: prompts.includes("none"),
    asksConsent: prompts.includes("consent"),
    asksAccount: prompts.includes("select_account"),
    isSignUp,
    authenticatedAfter: maxAge === undefined ? undefined : now() - Number(maxAge) * SECOND,
    subjects: [hint?.subject, sub?.value].filter((subject) => subject !== undefined).map(String),
    assurances:
      acceptedAcrs && ASSURANCE_LEVELS.filter((level) => acceptedAcrs.includes(acrOf(level))),
    loginHint: parameters.optional("login_hint")?.slice(0, MAX_EMAIL_LENGTH),
  };
}

/** The lowest known level that both `acr_values` and `claims` would accept. Unknown values are ignored. */
export function readMinimumAcr(parameters: Parameters): Acr | undefined {
  const { acr } = readClaimsParameter(parameters).id_token ?? {};
  const lowestOf = (asked: readonly unknown[]) =>
    levelOf(ACR_VALUES.find((known) => asked.includes(known)));
  const levels = [parameters.words("acr_values"), acr?.values ?? [acr?.value]].map(lowestOf);
  return levels.some(Boolean) ? acrOf(highest(...levels)) : undefined;
}

function readClaimsParameter(parameters: Parameters) {
  const claims = parseJson(parameters.optional("claims") ?? "{}", ClaimsParameter);
  if (claims) return claims;
  throw badParameter("claims", "must be a JSON object as in OpenID Connect Core, section 5.5");
}
