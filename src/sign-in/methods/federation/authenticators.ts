import { findIdentity } from "../../../directory/accounts/identities.ts";
import { forcedConnectorsAt } from "../../../directory/accounts/sso-policy.ts";
import { type Connector, findConnector } from "../../../directory/federation/connectors.ts";
import { offeredConnectors } from "../../../directory/federation/offered-connectors.ts";
import type { Ceremony } from "../../../durable-objects/inquiry-state.ts";
import { type Reason, Refusal } from "../../../rules/errors.ts";
import { callbackPathOf } from "../../../rules/providers.ts";
import type { Authenticator, CeremonyContext } from "../authenticator.ts";
import { typedAddress } from "../typed-address.ts";
import { upstreamFault } from "../upstreams/call-upstream.ts";
import { beginCodeFlow, finishCodeFlow } from "../upstreams/code-flow.ts";
import { verifyIdTokenSignature } from "../upstreams/id-token-signature.ts";
import { flowOf } from "./connector-flow.ts";
import { asksForGroups } from "./read-groups.ts";
import { type Doubt, readIdentity } from "./read-identity.ts";

const THROUGH_CONNECTOR = {
  amr: ["fed"],
  assurance: "single-factor",
  readAnswer: (callbackQuery: URLSearchParams) => callbackQuery.toString(),
} as const;

/** For each doubt, what the person is told, and the cause that the connector's admins find in their audit log. */
const REFUSALS = {
  unmanagedAccount: {
    reason: "UpstreamAccountUnmanaged",
    cause: "the hd claim is missing, or is not a proved domain",
  },
  unverifiedAddress: {
    reason: "UpstreamAddressUnverified",
    cause: "the address is not marked as verified, and trustEmail is off",
  },
  noProvedAddress: { reason: "UpstreamRejected", cause: "no verified address in a proved domain" },
} as const satisfies Record<Doubt, { reason: Reason; cause: string }>;

const applicationManaged: Authenticator = {
  ...THROUGH_CONNECTOR,
  method: "ENTERPRISE_FEDERATION_APPLICATION_MANAGED",
  async begin(context, form) {
    const offered = await offeredConnectors(
      context.services.db,
      context.application,
      context.layer,
    );
    const connector = offered.find(({ anchor }) => anchor === form.get("connector"));
    if (!connector) throw new Refusal("Layer1Denied");
    return redirectToConnector(context, connector);
  },
  continue: async (context, ceremony, answer) =>
    (await handleCallback(context, ceremony, answer)).result,
};

const domainManaged: Authenticator = {
  ...THROUGH_CONNECTOR,
  method: "ENTERPRISE_FEDERATION_DOMAIN_MANAGED",
  async begin(context, form) {
    const { db } = context.services;
    const address = typedAddress(form);
    const [id] = await forcedConnectorsAt(context.services, context.application, { address });
    const connector = id && (await findConnector(db, "id", id));
    if (!connector) throw new Refusal("EmailDomainHasNoSso");
    return redirectToConnector(context, connector, { login_hint: address });
  },
  async continue(context, ceremony, answer) {
    const { flow, result, doubt } = await handleCallback(context, ceremony, answer);
    if (!doubt) return result;
    // A known identity needs no address, but its account must still be one that the organization manages.
    if (doubt !== "unmanagedAccount" && (await findIdentity(context.services.db, result.identity)))
      return result;
    const { reason, cause } = REFUSALS[doubt];
    throw upstreamFault(flow, reason, cause);
  },
};

export const FEDERATION_AUTHENTICATORS: readonly Authenticator[] = [
  applicationManaged,
  domainManaged,
];

async function redirectToConnector(
  context: CeremonyContext,
  connector: Connector,
  hints: Record<string, string> = {},
) {
  const flow = await flowOf(context.services, connector);
  const scope = `openid email profile${asksForGroups(connector, flow.server) ? " groups" : ""}`;
  const parameters = { ...hints, scope };
  const challenge = await beginCodeFlow(context, flow, callbackPathOf(connector), parameters);
  return { ...challenge, scratch: { ...challenge.scratch, connectorId: connector.id } };
}

async function handleCallback({ services }: CeremonyContext, ceremony: Ceremony, answer: string) {
  // The connector is found by id, since its anchor may have passed to another while the person was
  // away.
  const connector = await findConnector(services.db, "id", ceremony.scratch.connectorId ?? "");
  if (!connector) throw new Refusal("CeremonyOver");
  const flow = await flowOf(services, connector);
  const { response, claims, accessToken } = await finishCodeFlow(flow, ceremony, answer);
  if (!claims) throw upstreamFault(flow, "UpstreamRejected", "there was no ID token");
  await verifyIdTokenSignature(flow, response);
  const { identity, doubt } = await readIdentity(flow, connector, { claims, accessToken });
  const evidence = { connectorId: connector.id, connectorAnchor: connector.anchor };
  return { flow, doubt, result: { identity, evidence } };
}
