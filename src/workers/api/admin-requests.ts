import * as z from "zod";
import { foldAddress, MAX_EMAIL_LENGTH, readEmailAddress } from "../../lib/email-address.ts";
import { AUTHENTICATION_METHODS, DottedName } from "../../rules/authentication.ts";
import { detailTypesSchema } from "../../rules/authorization-details.ts";
import { CLAIMS } from "../../rules/claims.ts";
import { configurationSchema } from "../../rules/configuration.ts";
import {
  Anchor,
  ApplicationAnchor,
  DisplayName,
  Handle,
  listOf,
  ResourceIdentifier,
  Scope,
  WebUrl,
} from "../../rules/fields.ts";
import { GroupName } from "../../rules/groups.ts";
import { LAYER_NAMES } from "../../rules/layers.ts";
import {
  CLIENT_SECRET_OVERLAP_SECONDS,
  CONSTRAINT_LIMITS,
  MAX_CLAIM_SELECTORS,
  MAX_GROUPS_PER_MEMBER,
  MAX_TOKEN_LENGTH,
  RULE_LIMITS,
} from "../../rules/limits.ts";
import { RETURN_METHODS } from "../../rules/return.ts";
import { ROLES } from "../../rules/roles.ts";
import { isIdentityScope, isReservedScope } from "../../rules/scopes.ts";

// The schemas that the admin API shares with the console or the command line. A schema that only
// the admin API uses is declared beside its operation.

const Pem = z.string().max(MAX_TOKEN_LENGTH);
export const Address = z.string().max(MAX_EMAIL_LENGTH, { abort: true }).overwrite(foldAddress);
export const WholeAddress = Address.refine(readEmailAddress, "must be an email address");

export const OrganizationPath = z.object({ anchor: Anchor });
export const SectorPath = z.object({ anchor: Anchor });
export const ApplicationPath = z.object({ anchor: ApplicationAnchor });
export const ResourcePath = z.object({ name: Anchor });

export const OrganizationRequest = z.strictObject({
  anchor: Anchor.optional(),
  name: DisplayName,
  enabled: z.boolean().optional().describe("Left out, it stays as it is."),
  foundedByMember: z.boolean().optional().describe("Read-only."),
});

export const RoleRequest = z.strictObject({ role: z.enum(ROLES) });
export const InvitationRequest = RoleRequest.extend({ email: WholeAddress });

export const ApplicationRequest = configurationSchema().extend({
  anchor: ApplicationAnchor.optional().describe("Read-only. The path decides."),
  emptyLayers: z.array(z.enum(LAYER_NAMES)).optional().describe("Read-only."),
  warnings: z.array(z.string()).optional().describe("Read-only."),
  organization: Anchor.optional(),
  sector: Anchor.nullish().describe("`null` is a sector of the application's own."),
  clientAuthPublicKey: Pem.optional(),
});

export const RotateKeyRequest = z
  .strictObject({ compromised: z.boolean().default(false) })
  .prefault({});
export const RotateClientKeyRequest = z
  .strictObject({ clientAuthPublicKey: Pem.optional() })
  .prefault({});

export const ExplainRequest = z.strictObject({
  method: z.union(
    [z.enum(AUTHENTICATION_METHODS), DottedName],
    `must be a dotted name, or one of ${AUTHENTICATION_METHODS.join(", ")}`,
  ),
  email: WholeAddress.optional(),
  returnMethod: z.enum(RETURN_METHODS),
  callbackUrl: WebUrl.optional(),
  steamId: z
    .string()
    .regex(/^\d{1,20}$/, "must be a decimal SteamID64")
    .optional(),
  steamAppId: z.int().min(1).optional(),
  gitHubOrgs: z.array(Handle).max(CONSTRAINT_LIMITS.entries).optional(),
  connectorAnchor: Anchor.optional(),
  alias: Handle.optional(),
  subject: Handle.optional(),
  groups: listOf(GroupName, MAX_GROUPS_PER_MEMBER)
    .optional()
    .describe("The groups to judge the person by, in place of their own."),
});

export const RotateSecretRequest = z
  .strictObject({
    overlapSeconds: z
      .int()
      .min(0)
      .max(CLIENT_SECRET_OVERLAP_SECONDS.max)
      .default(CLIENT_SECRET_OVERLAP_SECONDS.default),
  })
  .prefault({});

const ResourceScope = Scope.refine(
  (scope) => !isReservedScope(scope) && !isIdentityScope(scope),
  "cannot begin with management:, or be one of OpenID Connect's own",
);
const anchors = listOf(ApplicationAnchor, RULE_LIMITS.entries).default([]);

export const ResourceRequest = z.strictObject({
  name: Anchor.optional().describe("Read-only. The path decides."),
  identifier: ResourceIdentifier,
  scopes: listOf(ResourceScope, RULE_LIMITS.entries).default([]),
  accessTokenFormat: z.enum(["jwt", "opaque"]).default("jwt"),
  authorizationDetailsTypes: detailTypesSchema()
    .default([])
    .describe("The types of RFC 9396 that it understands."),
  scopeGroups: z
    .record(Scope, listOf(GroupName, MAX_CLAIM_SELECTORS).min(1))
    .optional()
    .describe("For a scope, the groups of its organization whose members alone may be given it."),
  groups: listOf(GroupName, MAX_CLAIM_SELECTORS)
    .optional()
    .describe("Patterns of its organization's groups that it is told of."),
  claims: listOf(z.enum(CLAIMS), CLAIMS.length)
    .optional()
    .describe("The person's own claims that it is told, where they agree to that."),
  organization: Anchor.optional(),
  allowedApplications: anchors.describe(
    "Applications of other organizations that may get tokens for it.",
  ),
  servers: anchors.describe(
    "Applications that may introspect its tokens. One of another organization must also list it.",
  ),
});
