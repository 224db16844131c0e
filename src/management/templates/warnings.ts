import { type Answers, asks, type Question, redirectUrisOf, SAMPLE_EMAILS } from "./catalogue.ts";

/** The answers that every template takes, so that a script can send one body for any of them. */
export const COMMON_QUESTIONS: readonly Question[] = ["redirectUris", "allowedEmails"];

/**
 * Says which sample values stand in for missing answers, and which answers were not used. `nameOf`
 * gives an answer's name as its reader knows it, such as a flag.
 */
export function answerWarnings(
  answers: Answers,
  nameOf: (question: Question) => string = String,
): string[] {
  const { template, allowedEmails, everyone, redirectUris } = answers;
  const warnings = COMMON_QUESTIONS.filter((it) => answers[it] && !asks(template, it)).map(
    (it) => `the ${template} template has no use for ${nameOf(it)}`,
  );
  if (asks(template, "allowedEmails") && !allowedEmails && !everyone)
    warnings.push(
      `without ${nameOf("allowedEmails")} or ${nameOf("everyone")}, only ${SAMPLE_EMAILS} is admitted, whose codes reach only a local server's mailbox`,
    );
  if (asks(template, "redirectUris") && !redirectUris)
    warnings.push(
      `without ${nameOf("redirectUris")}, the redirect URI is ${redirectUrisOf(answers).join(", ")}`,
    );
  return warnings;
}
