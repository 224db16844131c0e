import { type Locale, messagesFor, wordRefusal } from "../../i18n/catalogue.ts";
import type { Messages } from "../../i18n/en/pages.ts";
import { admitsOnlySample } from "../../management/templates/catalogue.ts";
import { shownName } from "../../platform/branding/brands.ts";
import type { ConsentPage } from "../../platform/options/consent-page.ts";
import type { Refusal } from "../../rules/errors.ts";
import type { Interaction } from "../../sign-in/inquiries/interaction.ts";
import type { KnownBrowser } from "../http/browser.ts";
import { ownUrl } from "../http/page-surface.tsx";
import type { SurfaceContext } from "../http/surface.ts";

/**
 * The steps that have an address of their own. `switch` shows the ways of signing in even if the
 * browser is signed in already.
 */
export type StepName =
  | "switch"
  | "setup"
  | "verify"
  | "resent"
  | "passkey"
  | "password"
  | "add-address"
  | "prompt"
  | "undecided"
  | "recovery-codes";

/** What every page of one inquiry is made from. */
export interface Screen {
  readonly locale: Locale;
  readonly words: Messages;
  readonly applicationName: string;
  readonly applicationAnchor: string;
  /** Set until the application's developer has said whom it admits. */
  readonly admitsOnlySample: boolean;
  readonly formToken: string;
  /** The nonce of the content security policy. */
  readonly nonce: string;
  /** The operator's consent page. A JSON prompt never uses it, so that the prompt keeps its shape. */
  readonly customConsentPage: ConsentPage | undefined;
  urlOf(step?: StepName): string;
  /** Puts a refusal into the person's language. */
  word(refusal: Refusal | undefined, provider?: string): string | undefined;
}

export function screenOf(
  c: SurfaceContext,
  interaction: Interaction,
  { formToken, locale }: KnownBrowser,
): Screen {
  const applicationName = shownName(interaction.services.settings, locale, interaction.application);
  return {
    locale,
    formToken,
    applicationName,
    applicationAnchor: interaction.application.anchor,
    admitsOnlySample: admitsOnlySample(interaction.application.realizeRules),
    nonce: c.get("secureHeadersNonce") ?? "",
    customConsentPage: c.get("wantsJson") ? undefined : interaction.services.options.consentPage,
    words: messagesFor(locale),
    word: (refusal, provider) => refusal && wordRefusal(locale, refusal, applicationName, provider),
    urlOf: (step) =>
      ownUrl(c, "/", { "exposure-key": interaction.exposureKey, ...(step && { step }) }),
  };
}
