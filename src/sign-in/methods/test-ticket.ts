import * as z from "zod";
import { getAccount } from "../../directory/accounts/accounts.ts";
import { ensureTestUser } from "../../directory/accounts/test-users.ts";
import type { ApplicationRow } from "../../directory/applications/documents.ts";
import { now } from "../../lib/clock.ts";
import { randomId } from "../../lib/ids.ts";
import type { Services } from "../../platform/services.ts";
import { isByTestTicket } from "../../rules/authentication.ts";
import { Refusal } from "../../rules/errors.ts";
import { TEST_TICKET_LIFETIME } from "../../rules/limits.ts";
import { handleSealer, openHandle } from "../../sessions/tokens/handles.ts";
import { spendCredential } from "../../sessions/tokens/replay.ts";
import type { Authenticator } from "./authenticator.ts";
import { formChallenge } from "./form-challenge.ts";

// A ticket signs a test user in to one application, once. It is its own terms, encrypted, so nothing
// is stored until it is spent.

const Ticket = z.object({
  id: z.string(),
  accountId: z.string(),
  applicationId: z.string(),
  expiresAt: z.number(),
});

export async function issueTestTicket(
  services: Services,
  application: ApplicationRow,
  accountId: string,
) {
  if (!application.configuration.authenticationRules.some(isByTestTicket))
    throw new Refusal("TestTicketsNotAllowed");
  ensureTestUser(await getAccount(services.db, accountId));
  const expiresAt = now() + TEST_TICKET_LIFETIME;
  const seal = await handleSealer(services, "test ticket");
  const ticket = await seal({
    id: randomId(),
    accountId,
    applicationId: application.id,
    expiresAt,
  });
  services.audit.record("test_ticket.issued", { application, accountId });
  return { ticket, expiresAt };
}

export const testTicket: Authenticator = {
  method: "TEST_TICKET",
  amr: ["test"],
  assurance: "single-factor",

  // The ticket comes with the form that begins the ceremony, so this prompt is never shown.
  begin: async () => formChallenge({ title: "", fields: [] }),

  readAnswer: (form) => form.get("ticket")?.trim() ?? "",

  async continue({ services, application }, _ceremony, answer) {
    const ticket = await openHandle(services, "test ticket", answer, Ticket);
    if (ticket?.applicationId !== application.id || now() >= ticket.expiresAt)
      throw new Refusal("TestTicketRejected");
    const { id, accountId, applicationId, expiresAt } = ticket;
    ensureTestUser(await getAccount(services.db, accountId));
    const value = { applicationId, value: `test ticket ${id}` };
    if (!(await spendCredential(services, value, expiresAt)))
      throw new Refusal("TestTicketRejected");
    return { accountId };
  },
};
