import { expect } from "vitest";
import { anAddress, anApplication, byMethod } from "../../../support/applications.js";
import { aBrowser } from "../../../support/browser.js";
import { outcome, server } from "../../../support/server.js";
import { anInquiry } from "../../../support/sign-in.js";

export const BY_TICKET = byMethod("TEST_TICKET");

export async function aTestUser(fields = {}, home = server) {
  const email = anAddress("staging.test");
  const created = await home.admin("POST", "/accounts", { email, testUser: true, ...fields });
  expect(outcome(created)).toBe("201");
  return { id: created.body.id, email: created.body.emails[0] };
}

export function askForTicket({ path, home }, { id }) {
  return home.admin("POST", `${path}/test-tickets`, { accountId: id });
}

export async function aTicket(application, user) {
  const issued = await askForTicket(application, user);
  expect(outcome(issued)).toBe("201");
  return issued.body.ticket;
}

/** Enters a ticket on the first page of a sign-in, and agrees to whatever is then asked. */
export async function useTicket(start, ticket) {
  const page = await start.submit({ intent: "use-ticket", ticket });
  return page.has("session") ? page.submit({ decision: "approve", share: page.questions }) : page;
}

/** Signs a new test user in to a new application, for the tests that must reach every route and event. */
export async function useTestTickets(home = server) {
  const app = await anApplication({ authenticationRules: [BY_TICKET] }, home);
  const ticket = await aTicket(app, await aTestUser({}, home));
  const start = await aBrowser(home).open((await anInquiry(app)).url);
  expect((await useTicket(start, ticket)).leftFor).toBeDefined();
}
