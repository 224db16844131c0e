import { type AuthenticationMethod, isDotted } from "../../../rules/authentication.ts";
import { addressUseAmong } from "../../../sign-in/stages/offered-methods.ts";
import type { UpstreamChoice } from "../../../sign-in/stages/upstream-choices.ts";
import { group, notice } from "../../ui/steps/blocks.ts";
import type { Form, Step } from "../../ui/steps/step.ts";
import { link } from "../../ui/steps/text.ts";
import type { Screen } from "../screen.ts";
import { buttonForm, cancelForm, targetOf } from "./actions.ts";
import { addressForm, type StartState } from "./address-form.ts";
import { passkeyButton, passkeysUnsupported } from "./passkey-pages.ts";
import { passwordForm } from "./password-pages.ts";
import { explainRefusal, ssoReference } from "./refused-account.ts";
import { ticketForm } from "./ticket-form.ts";

export interface Offer {
  readonly methods: readonly AuthenticationMethod[];
  readonly upstreams: readonly UpstreamChoice[];
  /** Whether a new account may sign up. It may not where one account is demanded, as on an errand. */
  readonly takesNewcomers: boolean;
  /** Whether the person followed a sign-up link. */
  readonly isSignUp: boolean;
}

export function startPage(screen: Screen, offer: Offer, state: StartState): Step {
  const { words, applicationName } = screen;
  const { methods, upstreams } = offer;
  const byCode = methods.includes("EMAIL_VERIFICATION");
  const byAddress = methods.includes("PASSKEY_REASONED");
  const byPasskeyAlone = methods.includes("PASSKEY_USERNAMELESS");
  const byTicket = methods.includes("TEST_TICKET");
  const form = mainForm(screen, methods, state);
  const passkeyFor = byAddress && !byPasskeyAlone && state.unreachable;
  const upstreamForms = upstreams.map((upstream) => upstreamForm(screen, upstream));
  const offersSetup = !byCode && (byAddress || byPasskeyAlone);
  const hasUpstreams = upstreams.length > 0;
  return {
    name: "start",
    title: (offer.isSignUp ? words.start.signUpTitle : words.start.title)(applicationName),
    emblem: { name: applicationName },
    lead: leadOf(screen, offer),
    body: [
      notice(state.notice, "caution"),
      ...explainRefusal(screen, state.refusal),
      group("stack", [
        form,
        byPasskeyAlone && !form && passkeysUnsupported(screen),
        byPasskeyAlone && passkeyButton(screen, form ? { withAutofill: true } : { isMain: true }),
        passkeyFor && passkeyButton(screen, { address: passkeyFor }),
        hasUpstreams && (form || byPasskeyAlone) && { kind: "divider", text: words.upstream.or },
        hasUpstreams && group("choices", upstreamForms),
        byTicket && !takesOnlyTickets(offer) && { kind: "divider", text: words.upstream.or },
        byTicket && ticketForm(screen, { isMain: takesOnlyTickets(offer) }),
      ]),
      group("row", [
        offersSetup && link(words.passkey.setUp, screen.urlOf("setup")),
        cancelForm(screen),
      ]),
      ssoReference(screen, state.refusal),
    ],
  };
}

/** The form that asks for an address, if any of the methods starts from one. */
function mainForm(screen: Screen, methods: Offer["methods"], state: StartState): Form | undefined {
  const addressUse = addressUseAmong(methods);
  const withAutofill = methods.includes("PASSKEY_USERNAMELESS");
  if (methods.includes("PASSWORD"))
    return passwordForm(screen, state, { otherwise: addressUse, withAutofill });
  const intent = methods.includes("EMAIL_VERIFICATION") ? "send-code" : "name-account";
  return addressUse && addressForm(screen, state, { intent, withAutofill });
}

function leadOf({ words, applicationName }: Screen, offer: Offer): string {
  const { methods, upstreams, takesNewcomers, isSignUp } = offer;
  const byCode = methods.includes("EMAIL_VERIFICATION");
  const otherwise = isSignUp ? words.start.orSignIn : words.start.orSignUp;
  const orSignUp = (lead: string) => (takesNewcomers ? otherwise(lead) : lead);
  if (methods.includes("PASSWORD") && isSignUp)
    return words.start.signUpBy(byCode ? words.password.instead.code : words.password.forgot);
  if (takesOnlyTickets(offer)) return words.testTicket.lead;
  if (methods.includes("PASSWORD")) return byCode ? words.password.orCodeLead : words.password.lead;
  if (byCode) return orSignUp(words.start.lead);
  if (upstreams.length > 0) return orSignUp(words.upstream.lead);
  return methods.includes("ENTERPRISE_FEDERATION_DOMAIN_MANAGED")
    ? words.upstream.ssoLead
    : words.passkey.onlyLead(applicationName);
}

function takesOnlyTickets({ methods, upstreams }: Offer): boolean {
  return upstreams.length === 0 && methods.every((method) => method === "TEST_TICKET");
}

function upstreamForm(screen: Screen, { id, method, name, connector }: UpstreamChoice): Form {
  const isCustom = isDotted(method);
  const hidden = {
    intent: isCustom ? "use-custom" : "use-upstream",
    method,
    ...(connector && { connector }),
  };
  return buttonForm(targetOf(screen, hidden, "switch"), {
    label: screen.words.upstream.continueWith(name),
    look: "quiet",
    icon: isCustom ? undefined : { provider: id },
  });
}

/** The page where someone with no passkey proves an address, so as to add one. */
export function setupPage(screen: Screen, state: StartState): Step {
  const words = screen.words.passkey;
  return {
    name: "set-up-passkey",
    title: words.setupTitle,
    emblem: "key",
    lead: words.setupLead,
    body: [
      notice(state.notice, "caution"),
      addressForm(screen, state, { intent: "send-code" }),
      group("row", [link(words.haveOne, screen.urlOf("switch")), cancelForm(screen)]),
    ],
  };
}
