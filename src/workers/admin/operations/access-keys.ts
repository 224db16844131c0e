import * as z from "zod";
import { getApplicationRow } from "../../../directory/applications/documents.ts";
import {
  type AccessKey,
  getAccessKey,
  pageOfAccessKeys,
} from "../../../directory/credentials/access-keys/access-keys.ts";
import { createAccessKey } from "../../../directory/credentials/access-keys/create-access-key.ts";
import { revokeAccessKey } from "../../../directory/credentials/access-keys/revoke-access-keys.ts";
import { now, withTimestamps } from "../../../lib/clock.ts";
import { Handle, ttlFields, VisibleName } from "../../../rules/fields.ts";
import { ApplicationPath } from "../../api/admin-requests.ts";
import * as responses from "../../api/admin-responses.ts";
import { operation } from "../operation.ts";
import { PageQuery } from "../paging.ts";
import { CREATED, PENDING, statusOf } from "../statuses.ts";

const AccessKeyRequest = z.strictObject({
  accountId: Handle,
  name: VisibleName.nullish(),
  expiresAt: z.iso
    .datetime({ offset: true })
    .transform(Date.parse)
    .refine((instant) => instant > now(), "must be in the future")
    .nullish(),
  ...ttlFields,
});

const AccessKeyResponse = z.object({
  accessKeyIdentifier: z.uuid(),
  accountId: z.string(),
  name: z.string().nullable(),
  accessTokenTtlSeconds: z.int().nullable(),
  refreshTokenTtlSeconds: z.int().nullable(),
  createdAt: z.iso.datetime(),
  expiresAt: z.iso.datetime().nullable(),
  lastUsedAt: z.iso.datetime().nullable(),
  revokedAt: z.iso.datetime().nullable(),
});

export const ACCESS_KEY_OPERATIONS = {
  listAccessKeys: operation({
    method: "get",
    path: "/applications/:anchor/access-keys",
    summary: "List an application's access keys",
    allowsReaders: true,
    parameters: ApplicationPath,
    query: PageQuery.extend({ accountId: Handle.optional() }),
    response: responses.pageOf(AccessKeyResponse),
    reasons: ["ApplicationNotFound"],
    async handle({ c, services, parameters, query }) {
      const application = await getApplicationRow(services.db, parameters.anchor);
      const { items, nextCursor } = await pageOfAccessKeys(services.db, application.id, query);
      return c.json({ items: items.map(keyBody), nextCursor });
    },
  }),

  createAccessKey: operation({
    method: "post",
    path: "/applications/:anchor/access-keys",
    summary: "Make an access key for an account",
    parameters: ApplicationPath,
    body: AccessKeyRequest,
    response: AccessKeyResponse.extend({
      accessKeySecret: z.string().describe("In this response, and never again."),
    }),
    otherSuccesses: CREATED,
    reasons: ["ApplicationNotFound", "UnknownAccount", "AccountDeleted", "TooManyAccessKeys"],
    async handle({ c, services, parameters, body }) {
      const { accountId, ...terms } = body;
      const application = await getApplicationRow(services.db, parameters.anchor);
      const { key, secret } = await createAccessKey(services, { accountId }, application, terms);
      return c.json({ ...keyBody(key), accessKeySecret: secret }, 201);
    },
  }),

  revokeAccessKey: operation({
    method: "delete",
    path: "/applications/:anchor/access-keys/:id",
    summary: "Revoke an access key, and end the sessions that it opened",
    parameters: ApplicationPath.extend({ id: Handle.toLowerCase() }),
    response: responses.Delivery,
    otherSuccesses: PENDING,
    reasons: ["AccessKeyNotFound"],
    async handle({ c, services, parameters }) {
      const key = await getAccessKey(services.db, parameters.id, { anchor: parameters.anchor });
      const delivery = await revokeAccessKey(services, key);
      return c.json(delivery, statusOf(delivery));
    },
  }),
};

function keyBody({ id, applicationId, ...key }: Omit<AccessKey, "application" | "outline">) {
  return withTimestamps({ accessKeyIdentifier: id, ...key });
}
