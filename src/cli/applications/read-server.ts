import { ApplicationDocument, Organization } from "../../api/admin-responses.ts";
import type { AdminClient } from "../server/admin-client.ts";
import type { Application } from "./file-schema.ts";
import { PublicKey } from "./public-key.ts";

/** What a server holds, by anchor, in the shape that a file gives it. */
export interface Holdings {
  readonly organizations: ReadonlyMap<string, { readonly name: string }>;
  readonly applications: ReadonlyMap<string, Application>;
}

export async function readServer(admin: AdminClient): Promise<Holdings> {
  const [organizations, applications] = await Promise.all([
    admin.list("organizations", Organization),
    admin.list("applications", ApplicationDocument.extend({ clientAuthPublicKey: PublicKey })),
  ]);
  return {
    organizations: new Map(organizations.map(({ anchor, name }) => [anchor, { name }])),
    applications: new Map(
      applications.map(({ anchor, emptyLayers, ...fields }) => [anchor, fields]),
    ),
  };
}
