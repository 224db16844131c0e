import * as oauth from "oauth4webapi";
import type { Connector } from "../../../directory/federation/connectors.ts";
import { hasProved } from "../../../directory/federation/domains.ts";
import { readUpstreamAddress } from "../../../lib/email-address.ts";
import type { Database } from "../../../platform/db/database.ts";
import type { UpstreamIdentity } from "../../../rules/providers.ts";
import { upstreamFault } from "../upstreams/call-upstream.ts";
import { type CodeFlow, orUpstreamFault, throughGuard } from "../upstreams/code-flow.ts";
import { type Claims, lacksGroups, readGroups } from "./read-groups.ts";

/** OpenID Connect Core §2. */
const MAX_SUBJECT_LENGTH = 255;
const AFFIRMATIONS: readonly unknown[] = [true, "true", 1, "1"];

const GOOGLE_ISSUER = "https://accounts.google.com";

/** Why a connector is not believed about someone. */
export type Doubt = "unmanagedAccount" | "unverifiedAddress" | "noProvedAddress";

/** Who a verified ID token says someone is, as far as the connector is to be believed. */
export async function readIdentity(
  flow: CodeFlow,
  connector: Connector,
  { claims, accessToken }: { claims: oauth.IDToken; accessToken: string },
): Promise<{ identity: UpstreamIdentity; doubt: Doubt | undefined }> {
  const isEntra = isFromEntra(claims);
  // Entra's `sub` would change with the client id. Its `oid` is stable within the issuer's tenant.
  const subject = (isEntra && textOf(claims.oid)) || claims.sub;
  if (subject === "" || subject.length > MAX_SUBJECT_LENGTH)
    throw upstreamFault(flow, "UpstreamRejected", "the subject is empty or too long");

  // Entra's userinfo says nothing about whether an address is verified.
  const isComplete =
    isEntra ||
    (claims.email !== undefined && (claims.email_verified !== undefined || connector.trustEmail));
  const needsUserInfo = !isComplete || (!isEntra && lacksGroups(connector, claims));
  const userInfo = needsUserInfo ? await readUserInfo(flow, claims.sub, accessToken) : undefined;
  // The address and its verified flag are read from one source, since a flag vouches only for the
  // address beside it.
  const source: Claims = isComplete ? claims : (userInfo ?? claims);
  const address = readUpstreamAddress(textOf(source.email));
  const doubt = await findDoubt(flow.services.db, connector, { claims, source, address });

  const profile: Claims = { ...userInfo, ...claims };
  const identity = {
    provider: connector.id,
    subject,
    label: address ?? textOf(profile.preferred_username) ?? textOf(profile.name) ?? subject,
    email: doubt ? undefined : address,
    firstName: textOf(profile.given_name),
    lastName: textOf(profile.family_name),
    groups: await readGroups(flow.services, connector, profile),
  };
  return { identity, doubt };
}

async function findDoubt(
  db: Database,
  { organization, trustEmail }: Connector,
  {
    claims,
    source,
    address,
  }: { claims: oauth.IDToken; source: Claims; address: string | undefined },
): Promise<Doubt | undefined> {
  // Google issues tokens for everyone, and a personal account keeps a work address as verified after
  // its holder has left. Only the signed `hd` claim says whose Workspace manages the account.
  if (claims.iss === GOOGLE_ISSUER) {
    const workspace = textOf(claims.hd)?.toLowerCase();
    if (!workspace || !(await hasProved(db, organization, workspace))) return "unmanagedAccount";
  }
  const domain = address?.slice(address.indexOf("@") + 1);
  if (!domain || !(await hasProved(db, organization, domain))) return "noProvedAddress";
  // In Entra a guest's address is set by another tenant, so `trustEmail` cannot stand in for the flag.
  if (isFromEntra(claims))
    return AFFIRMATIONS.includes(source.xms_edov) ? undefined : "noProvedAddress";
  return trustEmail || AFFIRMATIONS.includes(source.email_verified)
    ? undefined
    : "unverifiedAddress";
}

/**
 * Whether Microsoft Entra issued the token. Entra's hosts differ by cloud, but every issuer
 * contains the tenant's id.
 */
function isFromEntra({ iss, tid }: oauth.IDToken): boolean {
  return typeof tid === "string" && tid !== "" && iss.split("/").includes(tid);
}

async function readUserInfo(flow: CodeFlow, subject: string, accessToken: string) {
  const { server, clientId } = flow;
  if (server.userinfo_endpoint === undefined) return undefined;
  const client = { client_id: clientId };
  return orUpstreamFault(flow, async () => {
    const response = await oauth.userInfoRequest(server, client, accessToken, throughGuard(flow));
    return oauth.processUserInfoResponse(server, client, subject, response);
  });
}

function textOf(claim: unknown): string | undefined {
  return typeof claim === "string" && claim !== "" ? claim : undefined;
}
