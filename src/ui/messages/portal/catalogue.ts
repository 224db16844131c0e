import type { Refusal } from "../../../errors.ts";
import { type Locale, wordRefusal } from "../catalogue.ts";
import { en, type PortalMessages } from "./en.ts";
import { zhCn } from "./zh-cn.ts";

export const PORTAL_MESSAGES: Record<Locale, PortalMessages> = { en, "zh-CN": zhCn };

/** Each in its own words, so that someone who is lost in another can find it. */
export const LANGUAGE_NAMES: Record<Locale, string> = { en: "English", "zh-CN": "简体中文" };

/** A refusal in the portal's words, or else in those of the sign-in pages. */
export function wordPortalRefusal(locale: Locale, refusal: Refusal): string {
  return PORTAL_MESSAGES[locale].problems[refusal.reason] ?? wordRefusal(locale, refusal);
}
