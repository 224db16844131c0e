import { powersGained } from "../../../directory/applications/authority.ts";
import {
  type ApplicationRow,
  applicationVersion,
  toDocument,
} from "../../../directory/applications/documents.ts";
import {
  type ApplicationChange,
  putApplication,
} from "../../../directory/applications/put-application.ts";
import { withinQuota } from "../../../directory/organizations/quotas.ts";
import type { Configuration } from "../../../rules/configuration.ts";
import { Refusal } from "../../../rules/errors.ts";
import { MAX_ADMIN_BODY_BYTES } from "../../../rules/limits.ts";
import { oidcClientIn } from "../../../rules/return.ts";
import { isPrivileged, powersOf } from "../../../rules/roles.ts";
import { ApplicationRequest } from "../../api/admin-requests.ts";
import { hasSignedInRecently } from "../../http/signed-in.ts";
import { type Editor, edit } from "../forms/editor.tsx";
import { InvalidForm, validate } from "../forms/problems.ts";
import {
  type ApplicationPageRequest,
  applicationPath,
  authorOf,
  type OrganizationPageRequest,
} from "../request.ts";
import { redirectWithOutcome } from "../show.tsx";
import { showCredentials } from "./credentials.tsx";
import { ensureSoundPatterns } from "./rules/email-lines.ts";

/**
 * Reads the change that a document asks for. Throws if the document is invalid, or if this person
 * may not make the change.
 */
export function readChange(
  request: OrganizationPageRequest,
  anchor: string,
  document: unknown,
  stored?: Configuration,
): ApplicationChange {
  const parsed = validate(ApplicationRequest, document);
  const {
    anchor: _,
    emptyLayers,
    warnings,
    organization = request.organization.anchor,
    sector,
    clientAuthPublicKey,
    ...configuration
  } = parsed;
  if (request.rank !== "operator") {
    if (isPrivileged({ anchor, configuration }))
      throw new Refusal("OperatorsOnly", {
        detail:
          "firstParty, management:full, management:read, token exchange and the registration template",
      });
    const held = stored ? powersOf(stored) : [];
    const gained = powersOf(configuration).filter((power) => !held.includes(power));
    if (gained.length > 0) throw new Refusal("OperatorsOnly", { detail: gained.join(", ") });
    if (organization !== request.organization.anchor)
      throw new Refusal("OperatorsOnly", { detail: "moving to another organization" });
  }
  if (isPrivileged({ anchor, configuration })) ensureRecentSignIn(request);
  // A series of small forms could otherwise grow the document past what the admin API can put back.
  if (new Blob([JSON.stringify(parsed)]).size > MAX_ADMIN_BODY_BYTES) {
    const detail = `the whole application must be at most ${MAX_ADMIN_BODY_BYTES} bytes`;
    throw new Refusal("BodyTooLarge", { detail });
  }
  ensureSoundPatterns(configuration.realizeRules, stored?.realizeRules ?? []);
  return {
    anchor,
    organization,
    sector,
    clientAuthPublicKey,
    configuration,
    author: authorOf(request),
  };
}

/**
 * Saves the document only over the version that the guard checked, and then redirects to `page`.
 */
export async function saveDocument(
  request: ApplicationPageRequest,
  document: unknown,
  page: string,
  isMerged = false,
) {
  const { services, row } = request;
  const change = readChange(request, row.anchor, document, row.configuration);
  if (request.rank !== "operator") ensureStillStable(row, change);
  // An operator gives a power to the application that they saw, which a member may have changed since.
  if (isMerged && powersGained(row, change.configuration).length > 0)
    throw new Refusal("StaleChange");
  // Replacing the key needs a recent sign-in, which the Keys tab demands and this form does not.
  if ((change.clientAuthPublicKey ?? row.clientAuthPublicKey) !== row.clientAuthPublicKey)
    throw new InvalidForm([
      { path: ["clientAuthPublicKey"], message: "is replaced on the Keys tab" },
    ]);

  if (isPrivileged(row) || credentialsIn(change.configuration) !== credentialsIn(row.configuration))
    ensureRecentSignIn(request);

  const expected = { oneOf: [await applicationVersion(row)] };
  const put = () => putApplication(services, change, expected);
  const mayMakeSector = change.sector && change.sector !== row.sector;
  const { document: saved } = await (mayMakeSector ? withinQuota(request, "sectors", put) : put());
  const { clientSecret } = saved;
  const next = applicationPath(row, page);
  return clientSecret
    ? showCredentials(request, { title: "Saved, with a new client secret", clientSecret, next })
    : redirectWithOutcome(request, next, "saved");
}

/** An operator chose `stableSubjects` for one sector, so a member can neither end it nor move it. */
function ensureStillStable(row: ApplicationRow, change: ApplicationChange): void {
  const { configuration, sector = row.sector } = change;
  if (row.configuration.stableSubjects && (!configuration.stableSubjects || sector !== row.sector))
    throw new Refusal("OperatorsOnly", { detail: "stableSubjects, and the sector that has it" });
}

function ensureRecentSignIn(request: OrganizationPageRequest): void {
  if (!hasSignedInRecently(request)) throw new Refusal("RecentSignInRequired");
}

/** The fields that decide who can authenticate as the application. */
function credentialsIn({ returnRules }: Configuration): string {
  const { tokenEndpointAuthMethod, jwks, jwksUri, tlsClientAuthSubjectDn } =
    oidcClientIn(returnRules) ?? {};
  return JSON.stringify([tokenEndpointAuthMethod, jwks, jwksUri, tlsClientAuthSubjectDn]);
}

type PartEditor = Pick<Editor, "fields" | "view"> & Partial<Editor>;

/** Serves an editor of an application. By default, its fields edit the application's document. */
export async function editApplication(
  request: ApplicationPageRequest,
  page: string,
  editor: PartEditor,
) {
  return edit(request, {
    values: toDocument(request.row),
    version: await applicationVersion(request.row),
    isReadOnly: !request.mayChange,
    button: "Save",
    save: (document, isMerged) => saveDocument(request, document, page, isMerged),
    ...editor,
  });
}
