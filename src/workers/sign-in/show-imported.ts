import { isAnswerable } from "../../durable-objects/inquiry-state.ts";
import { now } from "../../lib/clock.ts";
import type { Refusal } from "../../rules/errors.ts";
import { ceremonyOf } from "../../sign-in/inquiries/ceremonies.ts";
import { availableFactors } from "../../sign-in/methods/registry.ts";
import { showPage } from "../http/page-surface.tsx";
import { importedFactorPage, importedPasswordPage } from "./pages/imported-pages.ts";
import { redirectToStep, type SignInRequest } from "./request.ts";
import { showStart } from "./show.ts";

interface Shown {
  readonly refusal?: Refusal | undefined;
  /** The second factor that the person has chosen, if the account has several. */
  readonly method?: string | null | undefined;
}

/** The open question about an imported account, for someone who has proved its address. */
export function showImportQuestion(request: SignInRequest, { refusal, method }: Shown) {
  const { c, interaction, screen } = request;
  const ceremony = ceremonyOf(interaction, "IMPORT_CLAIM");
  if (ceremony?.prompt.kind !== "import") return redirectToStep(request);
  const { address, asks, factors } = ceremony.prompt;
  if (!isAnswerable(ceremony, now()))
    return showStart(
      request,
      { email: address, notice: screen.words.imported.startAgain },
      refusal,
    );

  const isWrongPassword = refusal?.reason === "PasswordRejected";
  const error = isWrongPassword ? screen.words.imported.password.wrong : screen.word(refusal);
  const state = { address, ceremonyId: ceremony.id, error };
  if (asks === "password") return showPage(c, importedPasswordPage(screen, state), { refusal });
  const usable = availableFactors(interaction.services)
    .filter((factor) => factors.includes(factor.method))
    .sort((one, other) => Number(other.method === method) - Number(one.method === method));
  return showPage(c, importedFactorPage(screen, state, usable), { refusal });
}
