import { Refusal } from "../errors.ts";
import { matchLocale } from "../lib/locales.ts";
import { readCode } from "../lib/typed-text.ts";
import { FORM_PROMPT } from "../limits.ts";
import type { FormPrompt, PromptField, Text } from "../rules/form-prompt.ts";
import type { Locale } from "./languages.ts";

export function inLanguage(text: Text, locale: Locale): string {
  return typeof text === "string"
    ? text
    : (text[matchLocale(locale.tag, Object.keys(text)) ?? "en"] ?? "");
}

export function promptIn(
  { title, lead, fields, links, qrCode, button }: FormPrompt<Text>,
  locale: Locale,
): FormPrompt {
  const say = (text: Text) => inLanguage(text, locale);
  return {
    title: say(title),
    lead: lead && say(lead),
    fields: fields.map(({ label, hint, ...field }) => ({
      ...field,
      label: say(label),
      hint: hint && say(hint),
    })),
    links: links?.map(({ label, href }) => ({ label: say(label), href })),
    qrCode: qrCode && { ...qrCode, label: say(qrCode.label) },
    button: button && say(button),
  };
}

/** What was typed into a prompt's own fields, and nothing else. */
export function readAnswers(
  fields: readonly Omit<PromptField<Text>, "label">[],
  form: URLSearchParams,
): Record<string, string> {
  const answers = fields.map(({ name, type, isOptional }) => {
    const typed = form.get(name) ?? "";
    const answer = readAnswer(type, typed);
    const isBad =
      typed.length > FORM_PROMPT.answerLength ||
      (answer === "" && !isOptional) ||
      (type === "checkbox" && !["", "on"].includes(answer));
    if (isBad) throw new Refusal("AnswerRejected");
    return [name, answer];
  });
  return Object.fromEntries(answers);
}

/** A code is read as it was meant, and a password as it was typed. */
export function readAnswer(type: PromptField["type"], typed: string): string {
  if (type === "password") return typed;
  return type === "code" ? readCode(typed) : typed.trim();
}
