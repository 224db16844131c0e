import type { html } from "hono/html";
import type { Claim } from "../../rules/claims.ts";

/** A form that a consent page posts. Each entry of `hidden` must go with it, unchanged. */
export interface ConsentForm {
  readonly action: string;
  readonly hidden: Readonly<Record<string, string>>;
}

/** A detail that the person shares by posting `share=<claim>`. */
export interface ConsentQuestion {
  readonly claim: Claim;
  readonly label: string;
  readonly value: string | undefined;
  /**
   * Whether the account lacks this name, so that the page must ask for it in a field named after
   * the claim.
   */
  readonly needsValue: boolean;
  /** What to fill that field with: an answer that was refused, or a free username. */
  readonly typed: string | undefined;
  readonly isRequired: boolean;
  readonly isChecked: boolean;
  /** Whether the application gets a stand-in if this is not shared. */
  readonly hasStandIn: boolean;
  readonly error: string | undefined;
}

/** A scope, or a resource that the application would act at. */
export interface ConsentPermission {
  readonly scope: string | undefined;
  readonly resource: string | undefined;
  readonly label: string;
}

export interface Consent {
  /** A language tag. */
  readonly locale: string;
  readonly title: string;
  readonly application: { readonly anchor: string; readonly name: string };
  /** The person's address, or else their name at the provider that signed them in. */
  readonly signedInAs: string | undefined;
  readonly permissions: readonly ConsentPermission[];
  readonly questions: readonly ConsentQuestion[];
  /** The consent form, which is posted with `decision=approve` or `decision=deny`. */
  readonly form: ConsentForm;
  readonly signOutForm: ConsentForm;
  readonly switchAccountUrl: string;
  /** Where someone who is asked for an address, and has none, adds one. */
  readonly addAddressUrl: string;
  /** The nonce that a `style` element needs, or the content security policy blocks it. */
  readonly nonce: string;
}

/** A template tag that escapes every value but the results of other such templates. */
export type Html = typeof html;

/**
 * Renders the content of the consent page. The function must return the result of `html`
 * synchronously.
 */
export type ConsentPage = (consent: Consent, html: Html) => ReturnType<Html>;
