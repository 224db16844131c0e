import type { Application } from "../../directory/applications/application.ts";
import { readPrimary } from "../../directory/applications/find-application.ts";
import { SECOND } from "../../lib/clock.ts";
import type { Services } from "../../platform/services.ts";
import type { Settings } from "../../platform/settings.ts";
import { allowsGrant } from "../../rules/oidc-client.ts";
import { groupsForScope } from "../../rules/resource-policy.ts";
import { type Access, GRANT_SCOPES, MANAGEMENT_SCOPES } from "../../rules/scopes.ts";
import {
  type MachineToken,
  machineGrantId,
  readAccessToken,
} from "../../sessions/tokens/access-token.ts";
import { isSpent, spendOnce } from "../../sessions/tokens/replay.ts";
import { ensureHolder, type PresentedToken } from "./binding/sender.ts";
import { asClient, type Client } from "./client.ts";
import { remainingAccess } from "./requested-access.ts";

export interface OwnApi {
  readonly name: string;
  readonly audience: string;
  readonly scopes: readonly string[];
}

/** Postern's own APIs, for which a client can get a client-credentials token. */
export function ownApis(settings: Settings): OwnApi[] {
  return [
    {
      name: "the admin API",
      audience: managementAudience(settings),
      scopes: Object.values(MANAGEMENT_SCOPES),
    },
    {
      name: "grant management",
      audience: grantsAudience(settings),
      scopes: Object.values(GRANT_SCOPES),
    },
  ];
}

function managementAudience({ publicUrl }: Settings): string {
  return `${publicUrl}/admin/v1`;
}

export function grantsAudience({ publicUrl }: Settings): string {
  return `${publicUrl}/grants`;
}

/** A client-credentials token lives while its client could be given it again, and is not revoked. */
export async function isMachineTokenLive(
  services: Services,
  token: MachineToken,
): Promise<boolean> {
  const { application, access } = token;
  const client = asClient(application);
  if (
    token.isExpired ||
    !application.enabled ||
    !client ||
    !allowsGrant(client.registration, "client_credentials")
  )
    return false;
  const isAllowed = ownApis(services.settings).some(({ audience }) => audience === access.resource)
    ? access.scopes.every((scope) => client.registration.allowedScopes.includes(scope))
    : keepsEveryScope(client, access);
  if (!isAllowed) return false;
  return !(await isSpent(services, revocationOf(token)));
}

function keepsEveryScope(client: Client, access: Access): boolean {
  const { resource, scopes } = remainingAccess(client, access) ?? {};
  const open = scopes?.filter((scope) => !resource || !groupsForScope(resource, scope));
  return open?.length === access.scopes.length;
}

export async function revokeMachineToken(
  services: Services,
  token: MachineToken,
): Promise<boolean> {
  return !token.isExpired && spendOnce(services, revocationOf(token), token.expiresAt * SECOND);
}

/** The application behind a management token, and the scopes of that token. */
export interface Manager {
  readonly application: Application;
  readonly scopes: readonly string[];
}

/** Reads a management token. Its client's permission is read anew, never from the cache. */
export async function findManager(
  services: Services,
  presented: PresentedToken,
): Promise<Manager | undefined> {
  const token = await readAccessToken(services, presented.accessToken);
  if (token?.kind !== "machine" || token.access.resource !== managementAudience(services.settings))
    return undefined;
  const application = await readPrimary(services, token.application.anchor);
  if (!application || machineGrantId(application) !== machineGrantId(token.application))
    return undefined;
  if (!(await isMachineTokenLive(services, { ...token, application }))) return undefined;
  await ensureHolder(services, presented, token);
  return { application, scopes: token.access.scopes };
}

function revocationOf({ application, jti }: MachineToken) {
  return { applicationId: application.id, value: `revoked ${jti}` };
}
