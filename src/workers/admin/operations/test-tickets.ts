import * as z from "zod";
import { getApplicationRow } from "../../../directory/applications/documents.ts";
import { toTimestamp } from "../../../lib/clock.ts";
import { Handle } from "../../../rules/fields.ts";
import { issueTestTicket } from "../../../sign-in/methods/test-ticket.ts";
import { ApplicationPath } from "../../api/admin-requests.ts";
import { operation } from "../operation.ts";

export const TEST_TICKET_OPERATIONS = {
  createTestTicket: operation({
    method: "post",
    path: "/applications/:anchor/test-tickets",
    summary: "Make a one-time ticket that signs a test user in to an application",
    parameters: ApplicationPath,
    body: z.strictObject({ accountId: Handle }),
    response: z.object({
      ticket: z.string().describe("For the `ticket` field of the sign-in page."),
      expiresAt: z.iso.datetime(),
    }),
    alwaysCreates: true,
    reasons: ["ApplicationNotFound", "TestTicketsNotAllowed", "UnknownAccount", "NotATestUser"],
    async handle({ c, services, parameters, body }) {
      const application = await getApplicationRow(services.db, parameters.anchor);
      const { ticket, expiresAt } = await issueTestTicket(services, application, body.accountId);
      return c.json({ ticket, expiresAt: toTimestamp(expiresAt) }, 201);
    },
  }),
};
