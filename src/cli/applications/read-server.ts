import * as z from "zod";
import {
  ApplicationDocument,
  Organization,
  Resource as ResourceDocument,
} from "../../workers/api/admin-responses.ts";
import { ConnectorRequest } from "../../workers/api/federation-requests.ts";
import type { AdminClient } from "../server/admin-client.ts";
import { Domain } from "./domains.ts";
import type { Application, Connector, Resource } from "./file-schema.ts";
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

/** Each organization's domains cost a request, so only those that `needsDomains` picks are read. */
export async function readServer(
  admin: AdminClient,
  needsDomains: (organization: string) => boolean,
): Promise<ServerState> {
  const [organizations, connectors, resources, applications] = await Promise.all([
    admin.list("organizations", Organization),
    admin.list("connectors", ConnectorDocument),
    admin.list("resources", ResourceDocument),
    admin.list("applications", ApplicationDocument.extend({ clientAuthPublicKey: StoredKey })),
  ]);
  const domains = new Map<string, Map<string, Domain>>();
  for (const anchor of organizations.map((it) => it.anchor).filter(needsDomains)) {
    const claimed = await admin.list(`organizations/${anchor}/domains`, Domain);
    domains.set(anchor, new Map(claimed.map((domain) => [domain.name, domain])));
  }
  return {
    organizations: new Map(organizations.map(({ anchor, name }) => [anchor, { name }])),
    foundedByMembers: new Set(
      organizations.filter((it) => it.foundedByMember).map(({ anchor }) => anchor),
    ),
    connectors: new Map(connectors.map(({ anchor, ...fields }) => [anchor, fields])),
    domains,
    resources: new Map(resources.map(({ name, ...fields }) => [name, fields])),
    applications: new Map(
      applications.map(({ anchor, emptyLayers, ...fields }) => [anchor, fields]),
    ),
  };
}
