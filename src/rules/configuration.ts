import * as z from "zod";
import { isLanguageTag, matchLocale } from "../lib/locales.ts";
import { AttributeName } from "./attributes.ts";
import { authenticationLayerSchema } from "./authentication.ts";
import { brandingSchema } from "./branding.ts";
import {
  CLAIM_REQUIREMENTS,
  type ClaimPolicy,
  completePolicy,
  defaultPolicyOf,
  perClaim,
} from "./claims.ts";
import { DisplayName, Handle, listOf, WebUrl } from "./fields.ts";
import { GroupName } from "./groups.ts";
import { emptyLayers } from "./layers.ts";
import {
  IMPLIED_RETRY_SECONDS,
  MAX_CLAIM_SELECTORS,
  MAX_LOCALIZED_NAMES,
  MAX_REFRESH_RETRY_SECONDS,
  RULE_LIMITS,
  SESSION_MAX_SECONDS,
} from "./limits.ts";
import { realizeLayerSchema } from "./realize.ts";
import { oidcClientIn, returnLayerSchema } from "./return.ts";
import { ACR_VALUES } from "./sign-in.ts";

/**
 * The schema of everything that decides how an application behaves. It is built on demand, since a
 * refresh has no use for it.
 */
export function configurationSchema() {
  const requirement = z.enum(CLAIM_REQUIREMENTS);
  return z.strictObject({
    name: DisplayName,
    names: z
      .record(Handle, DisplayName)
      .refine((names) => Object.keys(names).length <= MAX_LOCALIZED_NAMES, {
        error: `must have at most ${MAX_LOCALIZED_NAMES} languages`,
        abort: true,
      })
      .refine(
        (names) => Object.keys(names).every(isLanguageTag),
        "each key must be a language tag, such as zh-CN",
      )
      .default({}),
    homeUrl: WebUrl.optional().describe(
      "Where an invitation leads. By default, the origin to which sign-ins return.",
    ),
    branding: brandingSchema().optional(),
    enabled: z.boolean().default(true),
    firstParty: z.boolean().default(false),
    refreshRetrySeconds: z.int().min(0).max(MAX_REFRESH_RETRY_SECONDS).default(0),
    sessionMaxSeconds: z
      .int()
      .min(SESSION_MAX_SECONDS.min)
      .max(SESSION_MAX_SECONDS.max)
      .optional()
      .describe("A session ends this long after its sign-in, however often it is refreshed."),
    minimumAcr: z.enum(ACR_VALUES).optional(),
    claims: z
      .strictObject(perClaim((claim) => requirement.default(() => defaultPolicyOf(claim))))
      .prefault({}),
    groups: listOf(GroupName, MAX_CLAIM_SELECTORS)
      .optional()
      .describe("Patterns of the organization's groups that the application is told of."),
    attributeClaims: listOf(AttributeName, MAX_CLAIM_SELECTORS)
      .optional()
      .describe("The names of the attributes that become claims in its tokens."),
    stableSubjects: z
      .boolean()
      .optional()
      .describe("Operators only. People cannot rotate their subject in the application's sector."),
    authenticationRules: authenticationLayerSchema(RULE_LIMITS).default([]),
    realizeRules: realizeLayerSchema(RULE_LIMITS).default([]),
    returnRules: returnLayerSchema(RULE_LIMITS).default([]),
  });
}

export type Configuration = z.infer<ReturnType<typeof configurationSchema>>;

/** A configuration as any release may have written it, perhaps before some claims existed. */
interface StoredConfiguration extends Omit<Configuration, "claims"> {
  readonly claims?: Partial<ClaimPolicy>;
}

/**
 * Parses a stored configuration and brings it up to date. The schema for new documents is not run:
 * a check that was added later must not refuse a stored value, and a refresh must not wait for it.
 */
export function parseStoredConfiguration(json: string): Configuration {
  const stored: StoredConfiguration = JSON.parse(json);
  return { ...stored, claims: completePolicy(stored.claims) };
}

/** An application with an empty layer allows nothing, so it counts as disabled. */
export function isUsable(configuration: Configuration): boolean {
  return configuration.enabled && emptyLayers(configuration).length === 0;
}

/** FAPI 2.0 §5.3.2.1 lets refresh tokens rotate only if a client can repeat a refresh whose answer it lost. */
export function withProfileRetry(configuration: Configuration): Configuration {
  const needsRetryWindow =
    configuration.refreshRetrySeconds === 0 && oidcClientIn(configuration.returnRules)?.profile;
  return needsRetryWindow
    ? { ...configuration, refreshRetrySeconds: IMPLIED_RETRY_SECONDS }
    : configuration;
}

export function localizedName({ name, names }: Configuration, locale: { tag: string }): string {
  const tag = matchLocale(locale.tag, Object.keys(names));
  return (tag && names[tag]) ?? name;
}
