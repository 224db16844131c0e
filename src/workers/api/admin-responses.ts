import * as z from "zod";
import { detailTypesSchema } from "../../rules/authorization-details.ts";
import { CLAIMS, perProfileClaim } from "../../rules/claims.ts";
import { configurationSchema } from "../../rules/configuration.ts";
import { LAYER_NAMES } from "../../rules/layers.ts";
import { PROVIDERS } from "../../rules/providers.ts";
import { ROLES } from "../../rules/roles.ts";

export function pageOf(item: z.ZodType) {
  return z.object({ items: z.array(item), nextCursor: z.string().nullable() });
}

const shownOnce = () =>
  z.string().optional().describe("In the response that made it, and never again.");

export const Organization = z.object({
  anchor: z.string(),
  name: z.string(),
  enabled: z.boolean(),
  foundedByMember: z
    .literal(true)
    .optional()
    .describe("Present if someone who is no operator created it in the console."),
});
export const Sector = z.object({
  anchor: z.string(),
  organization: z.string(),
  enabled: z.boolean(),
});

const Membership = z.object({
  id: z.string(),
  organization: z.string(),
  address: z.string(),
  role: z.enum(ROLES),
});
export const Member = Membership.extend({ accountId: z.string(), joinedAt: z.iso.datetime() });
export const Invitation = Membership.extend({ expiresAt: z.iso.datetime() });
export const Deleted = z.object({ deleted: z.literal(true) });

export const ApplicationDocument = configurationSchema().extend({
  anchor: z.string(),
  organization: z.string(),
  sector: z.string().nullable(),
  clientAuthPublicKey: z.string(),
  emptyLayers: z.array(z.enum(LAYER_NAMES)).describe("While it has any, it counts as disabled."),
});

export const SavedApplication = ApplicationDocument.extend({
  clientAuthPrivateKey: shownOnce(),
  clientSecret: shownOnce(),
  warnings: z
    .array(z.string())
    .optional()
    .describe("Present if an email pattern admits nobody, or look-alike domains too."),
});

export const SigningKey = z.object({ kid: z.string(), applicationPublicKey: z.string() });
export const ClientKey = z.object({
  clientAuthPublicKey: z.string(),
  clientAuthPrivateKey: shownOnce(),
});

const AccountStatus = z.enum(["ACTIVE", "DISABLED", "DELETED"]);
const Verdict = z.object({
  allowed: z.boolean(),
  reason: z.string().optional(),
  matched: z.array(z.looseObject({})),
});

export const Explanation = z.object({
  allowed: z.boolean(),
  reason: z.string().optional(),
  blocked: z.literal(true).optional().describe("Set if the application has blocked the account."),
  droppedScopes: z
    .array(z.object({ scope: z.string(), resource: z.string(), groups: z.array(z.string()) }))
    .optional()
    .describe("The scopes that the organization's resources keep for groups without this person."),
  accountStatus: AccountStatus.optional(),
  emptyLayers: z.array(z.enum(LAYER_NAMES)),
  layers: z.object({ authentication: Verdict, realize: Verdict, return: Verdict }),
  accessTokenTtlSeconds: z.int().optional(),
  refreshTokenTtlSeconds: z.int().optional(),
});

export const Account = z.object({
  id: z.string(),
  status: AccountStatus,
  alias: z.string().nullable(),
  ...perProfileClaim(() => z.string().nullable()),
  locale: z.string().nullable(),
  emails: z.array(z.string()).describe("Verified, the primary one first."),
  unverifiedEmail: z
    .string()
    .optional()
    .describe("An imported address that was not verified. Whoever proves it gets the account."),
  testUser: z.boolean().describe("Whether the account was made as a test user."),
  createdAt: z.iso.datetime(),
});

export const Delivery = z.object({ pending: z.boolean() });

export const AuditEvent = z.object({
  id: z.int(),
  event: z.string(),
  at: z.iso.datetime(),
  requestId: z.string(),
  organization: z.string().nullable(),
  application: z.string().nullable(),
  accountId: z.string().nullable(),
  actor: z.string().nullable(),
  details: z.record(z.string(), z.union([z.string(), z.number(), z.boolean()])),
});

export const Resource = z.object({
  name: z.string(),
  identifier: z.string(),
  organization: z.string(),
  scopes: z.array(z.string()),
  accessTokenFormat: z.enum(["jwt", "opaque"]),
  authorizationDetailsTypes: detailTypesSchema(),
  allowedApplications: z.array(z.string()),
  servers: z.array(z.string()),
  scopeGroups: z.record(z.string(), z.array(z.string())).optional(),
  groups: z.array(z.string()).optional(),
  claims: z.array(z.enum(CLAIMS)).optional(),
});

export const DailyCount = z.object({ date: z.iso.date(), signIns: z.int(), refusals: z.int() });

export const PlatformKey = z.object({
  kid: z.string(),
  algorithm: z.string(),
  status: z.enum(["current", "next", "retired"]),
  createdAt: z.iso.datetime(),
  activatedAt: z.iso.datetime().nullable(),
  retiredAt: z.iso.datetime().nullable(),
});

export const ProviderStatus = z.object({
  id: z.enum(PROVIDERS.map(({ id }) => id)),
  method: z.enum(PROVIDERS.map(({ method }) => method)),
  name: z.string(),
  missingSettings: z.array(z.string()).describe("While it has any, the provider is not offered."),
  callbackUrl: z.string(),
  hasApiKey: z
    .boolean()
    .optional()
    .describe("Steam only: whether STEAM_API_KEY, which tickets need, is set."),
});

export const WaitingTask = z.object({
  id: z.int(),
  kind: z.string(),
  application: z
    .string()
    .nullable()
    .describe("`null` for a large job, and once the application is deleted."),
  accountId: z.string().describe("Empty for a large job, which concerns many accounts."),
  failures: z.int(),
  dueAt: z.iso.datetime(),
});
