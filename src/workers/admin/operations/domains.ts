import * as z from "zod";
import { giveUpDomain, putDomain } from "../../../directory/federation/change-domain.ts";
import { checkDomain } from "../../../directory/federation/check-domain.ts";
import {
  type Domain,
  domainDocument,
  getDomain,
  listDomains,
} from "../../../directory/federation/domains.ts";
import { DOMAIN_POLICIES, DOMAIN_STATUSES } from "../../../directory/federation/terms.ts";
import { getOrganization } from "../../../directory/organizations/organizations.ts";
import { withTimestamps } from "../../../lib/clock.ts";
import type { Delivery } from "../../../platform/outbox/outbox.ts";
import { Anchor } from "../../../rules/fields.ts";
import { OrganizationPath } from "../../api/admin-requests.ts";
import * as responses from "../../api/admin-responses.ts";
import { DomainClaim, DomainRequest } from "../../api/federation-requests.ts";
import { operation } from "../operation.ts";
import { PageQuery, pageBody } from "../paging.ts";
import { CREATED, PENDING, statusOf } from "../statuses.ts";

const DomainPath = DomainClaim.extend({ anchor: Anchor });

const DomainResponse = z.object({
  name: z.string(),
  organization: z.string(),
  status: z.enum(DOMAIN_STATUSES),
  policy: z.enum(DOMAIN_POLICIES).describe("It holds only while the domain is proved."),
  connector: z.string().nullable(),
  record: z.object({ type: z.literal("TXT"), name: z.string(), value: z.string() }),
  provedAt: z.iso.datetime().nullable(),
  checkedAt: z.iso.datetime().nullable(),
  misses: z.int().describe("Scheduled checks in a row that found no record."),
});

const whilePending = { pending: z.literal(true).optional().describe("Present in a 202 answer.") };
const ChangedDomain = DomainResponse.extend(whilePending);

export const DOMAIN_OPERATIONS = {
  listDomains: operation({
    method: "get",
    path: "/organizations/:anchor/domains",
    summary: "List an organization's domains",
    allowsReaders: true,
    parameters: OrganizationPath,
    query: PageQuery,
    response: responses.pageOf(DomainResponse),
    reasons: ["OrganizationNotFound"],
    async handle({ c, services, parameters, query }) {
      const { anchor } = await getOrganization(services.db, parameters.anchor);
      return c.json(pageBody(await listDomains(services.db, anchor, query)));
    },
  }),

  getDomain: operation({
    method: "get",
    path: "/organizations/:anchor/domains/:name",
    summary: "Get a domain",
    allowsReaders: true,
    parameters: DomainPath,
    response: DomainResponse,
    reasons: ["DomainNotFound"],
    async handle({ c, services, parameters }) {
      return c.json(domainBody(await getDomain(services.db, domainKey(parameters))));
    },
  }),

  putDomain: operation({
    method: "put",
    path: "/organizations/:anchor/domains/:name",
    summary: "Claim a domain, or set its policy",
    parameters: DomainPath,
    body: DomainRequest,
    response: ChangedDomain,
    otherSuccesses: { ...CREATED, ...PENDING },
    reasons: ["OrganizationNotFound", "ConnectorNotFound", "DomainNotProved", "AnchorTaken"],
    async handle({ c, services, parameters, body }) {
      const { created, domain, ...delivery } = await putDomain(services, domainKey(parameters), {
        ...body,
        isOperator: true,
      });
      return c.json(
        { ...domainBody(domain), ...pendingIn(delivery) },
        created ? 201 : statusOf(delivery),
      );
    },
  }),

  deleteDomain: operation({
    method: "delete",
    path: "/organizations/:anchor/domains/:name",
    summary: "Give up a domain",
    parameters: DomainPath,
    response: responses.Deleted.extend(whilePending),
    otherSuccesses: PENDING,
    reasons: ["DomainNotFound"],
    async handle({ c, services, parameters }) {
      const delivery = await giveUpDomain(services, domainKey(parameters), { isOperator: true });
      return c.json({ deleted: true, ...pendingIn(delivery) }, statusOf(delivery));
    },
  }),

  checkDomain: operation({
    method: "post",
    path: "/organizations/:anchor/domains/:name/check",
    summary: "Look for a domain's TXT record now",
    parameters: DomainPath,
    response: ChangedDomain,
    otherSuccesses: PENDING,
    reasons: ["DomainNotFound", "DomainNotProved", "DomainTaken", "DnsUnavailable"],
    async handle({ c, services, parameters }) {
      const key = domainKey(parameters);
      const delivery = await checkDomain(services, await getDomain(services.db, key));
      const domain = await getDomain(services.db, key);
      return c.json({ ...domainBody(domain), ...pendingIn(delivery) }, statusOf(delivery));
    },
  }),
};

function domainKey({ anchor, name }: z.output<typeof DomainPath>) {
  return { organization: anchor, name };
}

function domainBody(domain: Domain) {
  return withTimestamps(domainDocument(domain));
}

/** A finished change answers with the very document that a `GET` gives. */
function pendingIn({ pending }: Delivery) {
  return pending && { pending };
}
