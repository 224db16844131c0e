import * as z from "zod";
import { findAddress } from "../../../directory/accounts/accounts.ts";
import { findBySubject } from "../../../directory/accounts/find-by-subject.ts";
import { listFactors } from "../../../directory/credentials/factors/factors.ts";
import { now } from "../../../lib/clock.ts";
import { hashSecret } from "../../../lib/digest.ts";
import { foldAddress } from "../../../lib/email-address.ts";
import { randomId } from "../../../lib/ids.ts";
import type { CustomGrant } from "../../../platform/options/custom-grant.ts";
import type { Services } from "../../../platform/services.ts";
import { judgeAuthentication } from "../../../rules/authentication.ts";
import { Refusal } from "../../../rules/errors.ts";
import { BY_OIDC } from "../../../rules/layers.ts";
import { MendableRefusal } from "../../../rules/mendable.ts";
import { expectShape } from "../../../rules/option-shapes.ts";
import { admitDirectly } from "../../../sessions/admit-directly.ts";
import { openSession } from "../../../sessions/open-session.ts";
import { demandUnmet, takesSecondFactor } from "../../../sessions/requirements.ts";
import { isSpent, spendCredential } from "../../../sessions/tokens/replay.ts";
import type { Client } from "../client.ts";
import type { Parameters } from "../parameters.ts";
import { readRequestedAccess } from "../requested-access.ts";
import { badDetails } from "../requested-details.ts";
import { oidcSigner } from "../tokens/token-response.ts";
import type { Grant } from "./grant.ts";

const Once = z.object({ id: z.string().min(1), expiresAt: z.date() }).optional();
const Result = z.union([
  z.strictObject({ email: z.string(), once: Once }),
  z.strictObject({ subject: z.string(), once: Once }),
  z.strictObject({ refused: z.string() }),
]);

/** The handler for a grant that an operator gave to `createPostern`. */
export function customGrant(custom: CustomGrant): Grant {
  return (services, client, parameters) => issueTokens(services, client, parameters, custom);
}

/** No browser takes part, so the session is single-factor, and nobody can be asked for more. */
async function issueTokens(
  services: Services,
  client: Client,
  parameters: Parameters,
  custom: CustomGrant,
) {
  const { application } = client;
  const evidence = { method: custom.method };
  if (!judgeAuthentication({ rules: application.authenticationRules }, evidence).allowed)
    throw new MendableRefusal("Layer1Denied", {
      application,
      mismatch: "methodRule",
      sent: custom.method,
      detail: `No rule in authenticationRules allows ${custom.method}`,
    });
  if (takesSecondFactor(services, { destination: application })) throw demandUnmet();
  const access = readRequestedAccess(client, parameters);
  if (access.details) throw badDetails("needs a person's approval, and this grant cannot ask");

  const { accountId, once } = await verify(services, client, parameters, custom);
  const credential = once && {
    applicationId: custom.type,
    value: once.id,
    expiresAt: once.expiresAt.getTime(),
  };
  if (credential && (credential.expiresAt <= now() || (await isSpent(services, credential))))
    throw spent();
  if ((await listFactors(services.db, accountId)).length > 0)
    throw new Refusal("GrantInvalid", {
      detail: "The account has a second factor, and this grant cannot ask for it",
    });
  return openSession(services, {
    ...(await admitDirectly(services, application, {
      accountId,
      evidence,
      narrowing: BY_OIDC,
      access,
      amr: custom.amr,
    })),
    access,
    // Every try with one credential opens the same family, so a failed try leaves no stray session.
    familyId: credential ? (await hashSecret(JSON.stringify(credential))).slice(0, 32) : randomId(),
    sign: await oidcSigner(services, client, { access }),
    async spend() {
      if (credential && !(await spendCredential(services, credential, credential.expiresAt)))
        throw spent();
    },
  });
}

async function verify(
  services: Services,
  { application }: Client,
  parameters: Parameters,
  custom: CustomGrant,
) {
  const { db, env, audit } = services;
  try {
    const request = {
      clientId: application.clientId,
      env,
      parameter: (name: string) => parameters.optional(name),
    };
    const result = expectShape(Result, await custom.verify(request), `the grant ${custom.type}`);
    if ("refused" in result) throw new Refusal("GrantInvalid", { detail: result.refused });
    const accountId = await ("email" in result
      ? findAddress(db, foldAddress(result.email)).then((address) => address?.accountId)
      : findBySubject(db, application.id, result.subject));
    if (!accountId)
      throw new Refusal("GrantInvalid", { detail: "The credential is of no account" });
    return { accountId, once: result.once };
  } catch (error) {
    audit.record("custom_grant.failed", { application, details: { grantType: custom.type } });
    throw error;
  }
}

function spent(): Refusal {
  return new Refusal("GrantInvalid", { detail: "The credential has been used, or has expired" });
}
