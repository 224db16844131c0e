import { isRefusal, Refusal } from "../../../rules/errors.ts";
import { testTicket } from "../../../sign-in/methods/test-ticket.ts";
import { authenticateAtOnce, beginAuthentication } from "../../../sign-in/stages/authenticate.ts";
import { respondToForm } from "../next-step.ts";
import { redirectToStep, type SignInRequest } from "../request.ts";
import { showStart } from "../show.ts";

/** Signs a test user in to this inquiry. The browser's own session and cookies stay as they are. */
export async function useTestTicket(request: SignInRequest, form: URLSearchParams) {
  try {
    const { interaction } = await authenticateAtOnce(request.interaction, testTicket.method, form);
    return await respondToForm({ ...request, interaction });
  } catch (refusal) {
    if (!isRefusal(refusal, "TestTicketRejected", "NotATestUser", "CeremonyOver")) throw refusal;
    const notice = request.screen.word(new Refusal("TestTicketRejected"));
    return showStart(request, { notice }, refusal);
  }
}

/** Signs the test user out of this inquiry. A new ceremony does that, and ends no browser session. */
export async function forgetTestUser(request: SignInRequest) {
  await beginAuthentication(request.interaction, testTicket.method, new URLSearchParams());
  return redirectToStep(request, "switch");
}
