import * as z from "zod";
import { Anchor, ApplicationAnchor } from "../../rules/fields.ts";
import { GroupName } from "../../rules/groups.ts";
import { MAX_ADMIN_BODY_BYTES } from "../../rules/limits.ts";
import {
  ApplicationRequest,
  OrganizationRequest,
  ResourceRequest,
  WholeAddress,
} from "../../workers/api/admin-requests.ts";
import {
  ConnectorRequest,
  DomainClaim,
  DomainRequest,
} from "../../workers/api/federation-requests.ts";
import { GroupDescription } from "../../workers/api/group-shapes.ts";
import { WebhookRequest } from "../../workers/api/webhook-requests.ts";
import { PublicKey } from "./public-key.ts";

const Application = ApplicationRequest.omit({ anchor: true, emptyLayers: true, warnings: true })
  .extend({ clientAuthPublicKey: PublicKey.optional() })
  .refine(
    (application) => Buffer.byteLength(JSON.stringify(application)) <= MAX_ADMIN_BODY_BYTES,
    `must be at most ${MAX_ADMIN_BODY_BYTES} bytes as JSON`,
  );

const Resource = ResourceRequest.omit({ name: true });

const Organization = OrganizationRequest.pick({ name: true }).extend({
  foundedByMember: z
    .boolean()
    .optional()
    .describe("Says that you mean the organization that a member created."),
});

const SECRET_ADVICE = "must be { env: POSTERN_SECRET_<NAME> }, so that no secret is in the file";

/** The prefix keeps a file from sending other parts of the environment to a provider. */
const SecretReference = z
  .strictObject({ env: z.string().regex(/^POSTERN_SECRET_\w+$/, SECRET_ADVICE) }, SECRET_ADVICE)
  .describe("The environment variable that holds the secret.");

const Connector = ConnectorRequest.omit({ anchor: true, callbackUrl: true }).extend({
  clientSecret: SecretReference.optional(),
  groupsClaim: ConnectorRequest.shape.groupsClaim
    .nullable()
    .describe(
      "The provider's claim that lists a person's groups. Left out, it stays. `null` deletes the mapped groups.",
    ),
});

const Group = z.strictObject({
  description: GroupDescription.unwrap().optional().describe("Left out, it stays as it is."),
  members: z
    .array(WholeAddress)
    .optional()
    .describe("Addresses to add. The members that are not listed stay."),
});

const Webhook = WebhookRequest.pick({ url: true, events: true, enabled: true });

/** A key is refused and not respelled, so that two keys cannot become one. */
function exactKey(schema: z.ZodType<string>) {
  return z.string().superRefine((name, context) => {
    const { data, error } = schema.safeParse(name);
    if (data !== name) context.addIssue(error?.issues[0]?.message ?? `must be written ${data}`);
  });
}

const { policy, connector } = DomainRequest.unwrap().shape;
const Domain = z.strictObject({ policy, connector }).superRefine((domain, context) => {
  for (const { path, message } of DomainRequest.safeParse(domain).error?.issues ?? [])
    context.addIssue({ code: "custom", path, message });
});

export const VariableName = z
  .string()
  .regex(/^[A-Za-z]\w*$/, "must be a letter, and then letters, digits or underscores");

export const Declarations = z
  .record(VariableName, z.string().nullable())
  .describe("Each variable that the file uses, with its default if it has one.");

/** The admin API's own documents, each under its anchor. */
export const ApplicationsFile = z
  .strictObject({
    $schema: z.string().optional(),
    variables: Declarations.optional(),
    organizations: z.record(Anchor, Organization).default({}),
    connectors: z.record(Anchor, Connector).default({}),
    domains: z
      .record(Anchor, z.record(exactKey(DomainClaim.shape.name), Domain))
      .default({})
      .describe("Under each organization's anchor, the domains that it claims."),
    groups: z
      .record(Anchor, z.record(exactKey(GroupName), Group))
      .default({})
      .describe("Under each organization's anchor, its groups by name."),
    resources: z.record(Anchor, Resource).default({}),
    applications: z.record(ApplicationAnchor, Application).default({}),
    webhooks: z
      .record(ApplicationAnchor, z.record(Anchor, Webhook))
      .default({})
      .describe("Under each application's anchor, its webhooks by name."),
  })
  .meta({ title: "Postern applications" });

export type ApplicationsFile = z.infer<typeof ApplicationsFile>;
export type Connector = Omit<
  z.infer<typeof ConnectorRequest>,
  "anchor" | "callbackUrl" | "clientSecret"
>;
export type Webhook = z.infer<typeof Webhook>;
export type Resource = z.infer<typeof Resource>;
export type Application = z.infer<typeof Application>;
