import { checkGuess } from "../../directory/credentials/passwords/guesses.ts";
import type { Ceremony, Claimant } from "../../durable-objects/inquiry-state.ts";
import { Refusal } from "../../rules/errors.ts";
import { ceremonyOf, spendTry } from "../inquiries/ceremonies.ts";
import type { Interaction } from "../inquiries/interaction.ts";
import { password } from "../methods/password.ts";
import { availableFactors } from "../methods/registry.ts";
import { recordFailure } from "./resolve-account.ts";
import { checkFactor, factorContextOf } from "./second-factor.ts";

// The answers to the questions of imported-address.ts. Each adds to what the claimant has shown.

interface Answered {
  readonly ceremony: Ceremony;
  readonly claimant: Claimant;
}

export async function answerImportQuestion(
  interaction: Interaction,
  form: URLSearchParams,
): Promise<Answered> {
  const question = openQuestion(interaction);
  const { ceremony, claimant, imported, prompt } = question;
  // Another tab may have moved on, and a click on one page must not answer another.
  if (form.get("question") !== ceremony.id) throw new Refusal("CeremonyOver");
  if (form.get("decision") !== "skip") {
    const show = prompt.asks === "factor" ? showFactor : showPassword;
    return { ceremony, claimant: await show(interaction, question, form) };
  }
  await spendTry(interaction, ceremony.kind);
  return {
    ceremony,
    claimant:
      prompt.asks === "factor"
        ? asNewcomer(question)
        : { ...claimant, imported: { ...imported, lacksPassword: true } },
  };
}

type Question = ReturnType<typeof openQuestion>;

function openQuestion(interaction: Interaction) {
  const ceremony = ceremonyOf(interaction, "IMPORT_CLAIM");
  const { prompt, arrival: claimant } = ceremony ?? {};
  if (!ceremony || prompt?.kind !== "import" || !claimant?.imported)
    throw new Refusal("CeremonyOver");
  return { ceremony, prompt, claimant, imported: claimant.imported };
}

async function showFactor(
  interaction: Interaction,
  { ceremony, claimant, imported, prompt }: Question,
  form: URLSearchParams,
): Promise<Claimant> {
  const wanted = prompt.factors.find((method) => method === form.get("method"));
  const factor = availableFactors(interaction.services).find(({ method }) => method === wanted);
  if (!factor) throw new Refusal("InvalidBody");
  factor.readAnswer(form);
  await spendTry(interaction, ceremony.kind);
  // There is no browser session yet, so the ceremony stands in for one.
  const { accountId } = imported;
  const signIn = {
    accountId,
    browserSessionId: ceremony.id,
    authentication: claimant.authentication,
  };
  const context = factorContextOf(interaction, { signIn, level: "multi-factor" });
  await checkFactor(context, ceremony, { factor, form });
  const { method, amr, assurance } = factor;
  return { ...claimant, imported: { ...imported, factor: { method, amr, assurance } } };
}

async function showPassword(
  interaction: Interaction,
  { ceremony, claimant, prompt }: Question,
  form: URLSearchParams,
): Promise<Claimant> {
  const guess = password.readAnswer(form);
  await spendTry(interaction, ceremony.kind);
  try {
    return { ...claimant, password: await checkGuess(interaction.services, prompt.address, guess) };
  } catch (error) {
    if (error instanceof Refusal && error.status < 500)
      recordFailure(interaction, ceremony, error.reason);
    throw error;
  }
}

/** Someone who cannot show the factor signs up anew. If they came by password, they must choose one. */
function asNewcomer({ claimant, imported }: Question): Claimant {
  const { accountId, password: stamp, authentication, ...rest } = claimant;
  return {
    ...rest,
    authentication: stamp
      ? { ...authentication, email: claimant.address, owesPassword: true }
      : authentication,
    imported: { accountId: imported.accountId, isDisowned: true },
  };
}
