import * as z from "zod";
import {
  ApplicationDocument,
  Organization,
  Resource as ResourceDocument,
} from "../../workers/api/admin-responses.ts";
import { ConnectorRequest } from "../../workers/api/federation-requests.ts";
import { WebhookRequest } from "../../workers/api/webhook-requests.ts";
import type { AdminClient } from "../server/admin-client.ts";
import { Domain } from "./domains.ts";
import type { Application, Connector, Resource, Webhook } from "./file-schema.ts";
import { type MembersNeeded, readGroups, type StoredGroup } from "./groups.ts";
import { PublicKey } from "./public-key.ts";

/** What a server holds, by anchor, in the shape that a file gives it. */
export interface ServerState {
  readonly organizations: ReadonlyMap<string, { readonly name: string }>;
  /** The anchors of the organizations that someone who is no operator created. */
  readonly foundedByMembers: ReadonlySet<string>;
  readonly connectors: ReadonlyMap<string, Connector>;
  /** The domains that were asked for, by their organization's anchor and then by name. */
  readonly domains: ReadonlyMap<string, ReadonlyMap<string, Domain>>;
  readonly resources: ReadonlyMap<string, Resource>;
  readonly applications: ReadonlyMap<string, Application>;
  /** The groups that were asked for, by their organization's anchor and then by folded name. */
  readonly groups: ReadonlyMap<string, ReadonlyMap<string, StoredGroup>>;
  /** The webhooks that were asked for, by their application's anchor and then by name. */
  readonly webhooks: ReadonlyMap<string, ReadonlyMap<string, Webhook>>;
}

/** These lists cost a request for each owner, so only those that are picked here are read. */
export interface Needs {
  readonly domains?: (organization: string) => boolean;
  readonly groups?: (organization: string, itsApplications: readonly string[]) => boolean;
  readonly members?: MembersNeeded;
  readonly webhooks?: (application: string) => boolean;
}

/** A key that only the server can read stays as it is, so that it stops nobody else's change. */
const StoredKey = z.union([PublicKey, z.string()]);

const ConnectorDocument = z.object({
  anchor: z.string(),
  organization: z.string(),
  name: z.string(),
  issuer: z.string(),
  clientId: z.string(),
  tokenEndpointAuthMethod: ConnectorRequest.shape.tokenEndpointAuthMethod,
  trustEmail: z.boolean(),
  groupsClaim: z.string().optional(),
  groupPatterns: z.array(z.string()).optional(),
});

const WebhookDocument = z.object({
  name: z.string(),
  url: z.string(),
  events: WebhookRequest.shape.events,
  enabled: z.boolean(),
});

export async function readServer(admin: AdminClient, needs: Needs = {}): Promise<ServerState> {
  const [organizations, connectors, resources, applications] = await Promise.all([
    admin.list("organizations", Organization),
    admin.list("connectors", ConnectorDocument),
    admin.list("resources", ResourceDocument),
    admin.list("applications", ApplicationDocument.extend({ clientAuthPublicKey: StoredKey })),
  ]);
  const domains = new Map<string, Map<string, Domain>>();
  for (const { anchor } of organizations.filter((it) => needs.domains?.(it.anchor))) {
    const claimed = await admin.list(`organizations/${anchor}/domains`, Domain);
    domains.set(anchor, new Map(claimed.map((domain) => [domain.name, domain])));
  }
  const groups = new Map<string, Map<string, StoredGroup>>();
  const owned = Map.groupBy(applications, ({ organization }) => organization);
  for (const { anchor } of organizations) {
    if (needs.groups?.(anchor, owned.get(anchor)?.map((it) => it.anchor) ?? []))
      groups.set(anchor, await readGroups(admin, anchor, needs.members));
  }
  const webhooks = new Map<string, Map<string, Webhook>>();
  for (const { anchor } of applications.filter((it) => needs.webhooks?.(it.anchor))) {
    const listed = await admin.list(`applications/${anchor}/webhooks`, WebhookDocument);
    webhooks.set(anchor, new Map(listed.map(({ name, ...fields }) => [name, fields])));
  }
  return {
    organizations: new Map(organizations.map(({ anchor, name }) => [anchor, { name }])),
    foundedByMembers: new Set(
      organizations.filter((it) => it.foundedByMember).map(({ anchor }) => anchor),
    ),
    connectors: new Map(connectors.map(({ anchor, ...fields }) => [anchor, fields])),
    domains,
    groups,
    webhooks,
    resources: new Map(resources.map(({ name, ...fields }) => [name, fields])),
    applications: new Map(
      applications.map(({ anchor, emptyLayers, ...fields }) => [anchor, fields]),
    ),
  };
}
