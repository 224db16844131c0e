import type { SessionBrowser } from "../../directory/accounts/browser-sessions.ts";
import { type Destination, ensureUsable } from "../../directory/applications/application.ts";
import {
  type BuiltInApplication,
  builtInOf,
  findBuiltIn,
  PORTAL,
  withConnector,
} from "../../directory/applications/built-in.ts";
import { hasOperatorChosenPasswords } from "../../directory/credentials/passwords/passwords.ts";
import type { BrowserAction, Inquiry } from "../../durable-objects/inquiry.ts";
import type { Origin } from "../../durable-objects/inquiry-state.ts";
import {
  type InquiryDecision,
  type InquiryState,
  isOpenElsewhere,
  isOpenTo,
  judgeAction,
  restarted,
} from "../../durable-objects/inquiry-state.ts";
import type { Locale } from "../../i18n/catalogue.ts";
import { now } from "../../lib/clock.ts";
import type { Services } from "../../platform/services.ts";
import { isByTestTicket } from "../../rules/authentication.ts";
import { isUsable } from "../../rules/configuration.ts";
import { ensure, Refusal } from "../../rules/errors.ts";
import { judgeReturn } from "../../rules/return.ts";
import type { SignIn } from "../../rules/sign-in.ts";
import type { Protocol } from "../protocol.ts";
import { applicationOf, callInquiry, readInquiry } from "./inquiry-object.ts";

export interface Browser extends SessionBrowser {
  /** The cookie of the browser's session, if it has one. */
  readonly sessionToken: string | undefined;
  readonly locale: Locale;
}

/** One request by one browser to one inquiry. */
export interface Interaction {
  readonly services: Services;
  readonly exposureKey: string;
  readonly inquiry: InquiryState;
  readonly protocol: Protocol;
  readonly application: Destination;
  readonly browser: Browser;
}

/** The protocols are a layer above the pipeline, so the caller says how to find an inquiry's descriptor. */
export async function openInteraction(
  services: Services,
  { exposureKey, browser }: Pick<Interaction, "exposureKey" | "browser">,
  protocolOf: (origin: Origin) => Protocol,
): Promise<Interaction> {
  const inquiry = await readInquiry(services, exposureKey);
  if (inquiry.heldFor) throw new Refusal("InquiryNotFound");
  const protocol = protocolOf(inquiry.origin);
  const application = await destinationOf(services, inquiry, protocol);
  return asSeenByBrowser({ services, exposureKey, inquiry, protocol, application, browser });
}

/**
 * A browser that may take an inquiry over sees nothing of what another browser did in it. Looking
 * changes nothing: the inquiry moves with the new browser's first step.
 */
function asSeenByBrowser(interaction: Interaction): Interaction {
  const { inquiry, protocol, browser } = interaction;
  return protocol.movesBetweenBrowsers && isOpenElsewhere(inquiry, browser.marks)
    ? { ...interaction, inquiry: restarted(inquiry) }
    : interaction;
}

/** The inquiry's application, with the rules that hold for this sign-in. */
async function destinationOf(
  services: Services,
  inquiry: InquiryState,
  { portalMethods }: Protocol,
): Promise<Destination> {
  const builtIn = findBuiltIn(services, inquiry.applicationId);
  if (builtIn)
    return withConnector(await builtInOnOffer(services, builtIn), portalMethods?.connectorAnchor);
  const application = await applicationOf(services, inquiry);
  if (!portalMethods || !isUsable(application)) return application;
  const { authenticationRules, returnRules } = await builtInOnOffer(services, PORTAL);
  return withConnector(
    { ...application, authenticationRules, returnRules },
    portalMethods.connectorAnchor,
  );
}

/** The portal and the console ask for a password only if the operator has chosen passwords. */
async function builtInOnOffer(services: Services, builtIn: BuiltInApplication) {
  const application = builtInOf(services, builtIn);
  if (await hasOperatorChosenPasswords(services.db)) return application;
  const rules = application.authenticationRules.filter(({ method }) => method !== "PASSWORD");
  return { ...application, authenticationRules: rules };
}

/** Refuses an interaction that cannot lead anywhere, before the person is asked for anything. */
export function ensureCanProceed({ inquiry, application, browser }: Interaction): void {
  ensure(judgeAction(inquiry, browser.marks, now()));
  ensureUsable(application);
  ensure(judgeReturn(application.returnRules, inquiry.narrowing.returnMethods));
}

/** The sign-in that a test ticket has made in this inquiry, if any. */
export function ticketSignInOf({ inquiry: { signIn } }: Interaction): SignIn | undefined {
  return signIn && isByTestTicket(signIn.authentication) ? signIn : undefined;
}

export function ensureOwnBrowser({ inquiry, browser }: Interaction): void {
  if (!isOpenTo(inquiry, browser.marks)) throw new Refusal("InquiryInAnotherBrowser");
}

/** Moves the inquiry on, and returns the interaction as it then stands. */
export async function advanceInquiry(
  interaction: Interaction,
  call: (object: DurableObjectStub<Inquiry>, action: BrowserAction) => Promise<InquiryDecision>,
): Promise<Interaction> {
  const { services, exposureKey, browser, protocol } = interaction;
  const action = {
    attemptId: services.attemptId,
    browserMarks: browser.marks,
    mayTakeOver: protocol.movesBetweenBrowsers,
  };
  const { inquiry } = ensure(
    await callInquiry(services, exposureKey, (object) => call(object, action)),
  );
  return asSeenByBrowser({ ...interaction, inquiry });
}

/** The interaction with its inquiry read again, since another tab or a second click may have moved it on. */
export async function reloaded(interaction: Interaction): Promise<Interaction> {
  const inquiry = await readInquiry(interaction.services, interaction.exposureKey);
  return asSeenByBrowser({ ...interaction, inquiry });
}
