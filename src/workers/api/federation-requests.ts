import * as z from "zod";
import { DOMAIN_POLICIES } from "../../directory/federation/terms.ts";
import { MAX_EMAIL_LENGTH, readEmailAddress } from "../../lib/email-address.ts";
import { isReachableUrl } from "../../lib/guarded-fetch.ts";
import { Anchor, DisplayName, Handle, listOf } from "../../rules/fields.ts";
import { GroupName } from "../../rules/groups.ts";
import { MAX_CLAIM_SELECTORS, MAX_HANDLE_LENGTH, MAX_URL_LENGTH } from "../../rules/limits.ts";

const readOnly = () => z.unknown().optional().describe("Read-only.");

/** A client id or secret, as RFC 6749 appendix A.1 and A.2 define them. */
const Credential = z
  .string()
  .min(1, { abort: true })
  .max(MAX_URL_LENGTH, { abort: true })
  .regex(/^[ -~]+$/, "must be printable ASCII");

/** An issuer, as OpenID Connect Discovery §3 defines it. */
const Issuer = z
  .string()
  .max(MAX_URL_LENGTH, { abort: true })
  .refine(
    (text) => /^https?:\/\/[!-~]+$/.test(text) && !/[?#]/.test(text) && isReachableUrl(text, true),
    "must be an https URL at a public host name, with no query or fragment",
  )
  .refine(
    (text) => !text.includes("/.well-known/"),
    "must be the issuer itself, without /.well-known/openid-configuration",
  );

const domainOf = (text: string) => readEmailAddress(`a@${text.trim()}`)?.slice("a@".length);

/** A domain's name also serves as the cursor of a list, so it may be no longer than a cursor. */
const DomainName = z
  .string()
  .max(MAX_EMAIL_LENGTH, { abort: true })
  .overwrite((text) => domainOf(text.replace(/\.$/, "")) ?? text)
  .max(MAX_HANDLE_LENGTH, { abort: true })
  .refine(
    (name) => domainOf(name) === name && name.split(".").every((label) => label.length < 64),
    "must be a domain, such as example.com",
  );

export const ConnectorPath = z.object({ anchor: Anchor });
export const DomainClaim = z.object({ name: DomainName });

export const ConnectorRequest = z.strictObject({
  anchor: Anchor.optional().describe("Read-only. The path decides."),
  organization: Anchor.optional().describe("Fixed once the connector exists."),
  name: DisplayName.describe("What its button says."),
  issuer: Issuer.describe("Exactly as discovery has it. Fixed once the connector exists."),
  clientId: Credential,
  clientSecret: Credential.optional().describe("Never returned. Left out of a replace, it stays."),
  tokenEndpointAuthMethod: z
    .enum(["client_secret_basic", "client_secret_post"])
    .default("client_secret_basic"),
  trustEmail: z
    .boolean()
    .default(false)
    .describe(
      "Believe an address in a proved domain even if the provider does not mark it as verified.",
    ),
  groupsClaim: Handle.optional().describe(
    "The provider's claim that lists a person's groups. Left out, none are mapped, and those that were are deleted.",
  ),
  groupPatterns: listOf(GroupName, MAX_CLAIM_SELECTORS)
    .min(1)
    .optional()
    .describe(
      "Which of the provider's groups are mapped. `*` stands for any text. Left out, all are.",
    ),
  callbackUrl: readOnly(),
});

export const DomainRequest = z
  .strictObject({
    policy: z.enum(DOMAIN_POLICIES).optional().describe("Left out, it stays as it is."),
    connector: Anchor.nullish().describe("For `SSO_ONLY`: one of the organization's own."),
    name: readOnly(),
    organization: readOnly(),
    status: readOnly(),
    record: readOnly(),
    provedAt: readOnly(),
    checkedAt: readOnly(),
    misses: readOnly(),
    pending: readOnly(),
  })
  .refine(({ policy, connector }) => policy !== "SSO_ONLY" || connector, {
    path: ["connector"],
    error: "is required for SSO_ONLY",
  })
  .refine(({ policy, connector }) => policy === "SSO_ONLY" || !connector, {
    path: ["connector"],
    error: "needs policy to be SSO_ONLY",
  })
  .prefault({});
