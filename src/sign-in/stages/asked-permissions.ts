import type { Destination } from "../../directory/applications/application.ts";
import { resourceUseOf } from "../../directory/applications/resources/resource.ts";
import { directoryFactsOf } from "../../rules/directory-claims.ts";
import {
  isOwnResource,
  recipientPermissions,
  scopesOfMember,
} from "../../rules/resource-policy.ts";
import { type Access, type Permission, permissionKey, permissionsIn } from "../../rules/scopes.ts";
import type { LiveStanding } from "../../rules/standing.ts";

interface Request {
  readonly application: Destination;
  readonly access: Access | undefined;
  readonly standing: LiveStanding;
  /** The address that the person has granted to the application, or is about to be asked for. */
  readonly address: string | undefined;
}

/** The permissions of one request, whether or not the person has given them before. */
interface Permissions {
  /** Those to put to the person. A scope that their groups keep from them is left out. */
  readonly offered: readonly Permission[];
  /** Those that a first party is granted without asking. */
  readonly assumable: readonly Permission[];
}

export function permissionsFor({ application, access, standing, address }: Request): Permissions {
  const requested = permissionsIn(access);
  const use = resourceUseOf(application, access);
  if (!use || !access) return { offered: requested, assumable: requested };

  const recipients = recipientPermissions(use, access);
  const factsOnceAgreed = {
    ...directoryFactsOf(standing, address),
    grantedAddress: address,
    permissions: [...standing.permissions, ...recipients.map(permissionKey)],
  };
  const scopes = scopesOfMember(use, factsOnceAgreed, access.scopes);
  return {
    offered: [...permissionsIn({ ...access, scopes }), ...recipients],
    // Being a first party is no leave to pass a person's details to another organization.
    assumable: isOwnResource(use) ? [...requested, ...recipients] : requested,
  };
}
