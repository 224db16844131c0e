import type { Application } from "../../directory/applications/application.ts";
import { ensureOpen } from "../../directory/applications/ensure-open.ts";
import { now, SECOND } from "../../lib/clock.ts";
import { hashSecret } from "../../lib/digest.ts";
import { randomId, randomSecret } from "../../lib/ids.ts";
import type { Services } from "../../platform/services.ts";
import type { Narrowing } from "../../rules/layers.ts";
import { MendableRefusal } from "../../rules/mendable.ts";
import { judgeReturn, type ReturnDeclaration } from "../../rules/return.ts";
import { type Client, spendClientJwt } from "../../sessions/tokens/client-jwt.ts";
import { startInquiry } from "../../sign-in/inquiries/inquiry-object.ts";

/** With no declaration there is no callback URL and no reveal, which leaves polling. */
const UNDECLARED: readonly ReturnDeclaration[] = [{ type: "STATUS_POLL", payload: {} }];
/** The ways in which a Connect result returns. Others can be declared, but belong to protocols that do not begin here. */
const CONNECT_RETURNS = new Set<ReturnDeclaration["type"]>(["CALLBACK", "STATUS_POLL", "REVEAL"]);

export async function establish(
  services: Services,
  client: Client,
  { maxAgeSeconds, ...asked }: Partial<Narrowing> & { readonly maxAgeSeconds?: number | undefined },
) {
  const { application } = client;
  ensureOpen(application);
  for (const [index, declaration] of (asked.returnMethods ?? []).entries()) {
    if (!judgeReturn(application.returnRules, [declaration]).allowed)
      throw refuseReturn(application, declaration, index);
  }
  await spendClientJwt(services, client);

  const hiddenKey = `hid_${randomSecret()}`;
  const exposureKey = await startInquiry(services, application, {
    origin: {
      protocol: "connect",
      hiddenKeyHash: await hashSecret(hiddenKey),
      familyId: randomId(),
    },
    ...(maxAgeSeconds !== undefined && {
      demands: { authenticatedAfter: now() - maxAgeSeconds * SECOND },
    }),
    narrowing: {
      authenticationConstraints: asked.authenticationConstraints,
      realizeConstraints: asked.realizeConstraints,
      minimumAcr: asked.minimumAcr,
      returnMethods: (asked.returnMethods ?? UNDECLARED).filter(({ type }) =>
        CONNECT_RETURNS.has(type),
      ),
    },
  });
  return { applicationAnchor: application.anchor, exposureKey, hiddenKey };
}

function refuseReturn(application: Application, declaration: ReturnDeclaration, index: number) {
  const fault = `returnMethods[${index}]: no rule allows this ${declaration.type}`;
  if (declaration.type === "CALLBACK")
    return new MendableRefusal("Layer3Denied", {
      application,
      mismatch: "callback",
      sent: new URL(declaration.payload.callbackUrl).origin,
      detail: `${fault}: its host must be in allowedCallbackDomains of a CALLBACK rule`,
    });
  return new MendableRefusal("Layer3Denied", {
    application,
    mismatch: "returnRule",
    sent: declaration.type,
    detail: `${fault}: add one to returnRules`,
  });
}
