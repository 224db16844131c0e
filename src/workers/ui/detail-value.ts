import { type Locale, messagesFor } from "../../i18n/catalogue.ts";

/** The value of one field of an authorization detail, in words. */
export function wordDetailValue(locale: Locale, value: unknown): string {
  const words = messagesFor(locale).consent;
  if (typeof value === "boolean") return value ? words.yes : words.no;
  return new Intl.ListFormat(locale.tag).format([value].flat().map(String));
}
