import * as z from "zod";
import type { Resource } from "../../directory/applications/resources/resource.ts";
import { parseJson } from "../../lib/json.ts";
import { Detail, findDetailFault, isSameDetail } from "../../rules/authorization-details.ts";
import { Refusal } from "../../rules/errors.ts";
import { AUTHORIZATION_DETAILS, MAX_HANDLE_LENGTH } from "../../rules/limits.ts";
import { MendableRefusal, nameRulesOwner } from "../../rules/mendable.ts";
import type { Access } from "../../rules/scopes.ts";
import type { Client } from "./client.ts";
import type { Parameters } from "./parameters.ts";

// RFC 9396's `authorization_details`, as a client sends it.

const Details = z.array(Detail).min(1);

export function readDetails(parameters: Parameters): Detail[] | undefined {
  const text = parameters.optional("authorization_details");
  if (text === undefined) return undefined;
  if (bytesIn(text) > AUTHORIZATION_DETAILS.bytes)
    throw badDetails(`must have at most ${AUTHORIZATION_DETAILS.bytes} bytes`);
  const details = parseJson(text, Details);
  if (!details) throw badDetails("must be a JSON array of objects, each with a type");
  return details;
}

/**
 * Finds the resource that defines the first detail's type, for a request that names no resource.
 */
export function resourceDefining({ application }: Client, [first]: readonly Detail[]): string {
  const [only, ...others] = [...application.resources.usable.values()].filter((resource) =>
    resource.authorizationDetailsTypes.some(({ type }) => type === first?.type),
  );
  if (only && others.length === 0) return only.identifier;
  throw badDetails("needs a resource that defines its types");
}

export function ensureDetailsAllowed(
  client: Client,
  access: Access,
  resource: Resource | undefined,
): void {
  const fault = findAccessFault(client, access, resource);
  if (!fault) return;
  const { application, registration } = client;
  const unlisted = access.details?.find(
    ({ type }) => !registration.authorizationDetailsTypes?.includes(type),
  );
  if (!unlisted) throw badDetails(fault);
  throw new MendableRefusal("DetailsInvalid", {
    application,
    mismatch: "detailsType",
    sent: unlisted.type,
    detail: `authorization_details: ${fault}`,
  });
}

/**
 * Says why the authorization details are not allowed, if they are not. Leaving a detail out could
 * widen a token, so a single bad detail voids all of the token's access.
 */
export function findAccessFault(
  { application, registration }: Client,
  access: Access,
  resource: Resource | undefined,
) {
  if (!access.details) return undefined;
  for (const detail of access.details) {
    const name = `'${detail.type.slice(0, MAX_HANDLE_LENGTH)}'`;
    if (!registration.authorizationDetailsTypes?.includes(detail.type))
      return `${name} is not in authorizationDetailsTypes of the ${nameRulesOwner(application)}'s OIDC rule`;
    const definition = resource?.authorizationDetailsTypes.find(({ type }) => type === detail.type);
    const fault = definition
      ? findDetailFault(detail, definition)
      : "is not a type of this resource";
    if (fault) return `${name}: ${fault}`;
  }
  const isTooLarge =
    bytesIn(JSON.stringify([access.scopes, access.resource, access.details])) >
    AUTHORIZATION_DETAILS.withAccess;
  return isTooLarge
    ? `must have at most ${AUTHORIZATION_DETAILS.withAccess} bytes with the scopes and the resource`
    : undefined;
}

/**
 * A token request can pick among the details that were granted, but not alter one (RFC 9396 §6).
 */
export function narrowDetails(granted: Access, parameters: Parameters): Access["details"] {
  const asked = readDetails(parameters);
  const isGranted = (detail: Detail) => granted.details?.some((it) => isSameDetail(it, detail));
  if (asked && !asked.every(isGranted))
    throw badDetails("can have only entries that were granted, unchanged");
  return asked
    ? granted.details?.filter((it) => asked.some((detail) => isSameDetail(it, detail)))
    : granted.details;
}

export function badDetails(fault: string): Refusal {
  return new Refusal("DetailsInvalid", { detail: `authorization_details: ${fault}` });
}

function bytesIn(text: string): number {
  return new TextEncoder().encode(text).length;
}
