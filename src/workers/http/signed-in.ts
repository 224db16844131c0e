import { signOut } from "../../directory/accounts/sign-out.ts";
import {
  BUILT_IN_NARROWING,
  type BuiltInApplication,
  CONSOLE,
} from "../../directory/applications/built-in.ts";
import type { Person } from "../../directory/person.ts";
import type { Demands } from "../../durable-objects/inquiry-state.ts";
import type { Locale } from "../../i18n/catalogue.ts";
import { now } from "../../lib/clock.ts";
import type { PageRequest } from "../../platform/db/page.ts";
import type { Services } from "../../platform/services.ts";
import { findKeptForm, KEPT_FORM_PARAMETER, sealForm } from "../../protocols/built-in/kept-form.ts";
import type { Refusal } from "../../rules/errors.ts";
import type { Narrowing } from "../../rules/layers.ts";
import {
  MAX_BODY_BYTES,
  MAX_HANDLE_LENGTH,
  MAX_URL_LENGTH,
  RECENT_SIGN_IN,
  ROWS_PER_PAGE,
} from "../../rules/limits.ts";
import { findPerson } from "../../sessions/find-person.ts";
import { startInquiry } from "../../sign-in/inquiries/inquiry-object.ts";
import {
  forgetSession,
  type KnownBrowser,
  readOwnForm,
  recognizeBrowser,
  sessionTokenOf,
} from "./browser.ts";
import { ownUrl } from "./page-surface.tsx";
import { awaitBody } from "./read-body.ts";
import { limitSignInStarts, offerRetry } from "./start-sign-in.ts";
import { type SurfaceContext, toRefusal } from "./surface.ts";

/** One request to the portal or the console, by someone who is signed in. */
export interface SignedIn {
  readonly c: SurfaceContext;
  readonly services: Services;
  readonly application: BuiltInApplication;
  readonly person: Person;
  readonly browser: KnownBrowser;
  /** The posted form, which is known to come from a page made for this person. A GET has no fields. */
  readonly form: URLSearchParams;
}

export type Handler<SurfaceRequest> = (request: SurfaceRequest) => Response | Promise<Response>;

/** What the portal and the console each add to `whenSignedIn`. */
interface Surface<SurfaceRequest> {
  readonly application: BuiltInApplication;
  readonly formLimit?: number;
  requestOf(signedIn: SignedIn): SurfaceRequest | Promise<SurfaceRequest>;
  showProblem(request: SurfaceRequest, refusal: Refusal): Response | Promise<Response>;
}

/** A route's handler that runs only for someone who is signed in. Anyone else is sent to sign in. */
export function whenSignedIn<SurfaceRequest extends SignedIn>(
  surface: Surface<SurfaceRequest>,
  handle: Handler<SurfaceRequest>,
) {
  const { application, formLimit = MAX_BODY_BYTES, requestOf, showProblem } = surface;
  return async (c: SurfaceContext): Promise<Response> => {
    const { services } = c.env;
    await awaitBody(c.req.raw, formLimit);
    const person = await findPerson(services, application, sessionTokenOf(c));
    if (!person)
      return isPost(c) ? c.redirect(pageOfForm(c, application), 303) : sendToSignIn(c, application);

    const formOptions = { accountId: person.accountId, limit: formLimit };
    const browser = await recognizeBrowser(c, formOptions);
    const request = await requestOf({
      c,
      services,
      application,
      person,
      browser,
      form: new URLSearchParams(),
    });
    try {
      return await handle(
        isPost(c) ? { ...request, form: await readOwnForm(c, formOptions) } : request,
      );
    } catch (error) {
      return showProblem(request, toRefusal(error, services.requestId));
    }
  };
}

/**
 * Guards a sensitive change. The form's GET and POST share a path, so that the person signs in
 * again before they are shown the form, and then comes back to it.
 */
export function afterRecentSignIn<SurfaceRequest extends SignedIn>(
  handle: Handler<SurfaceRequest>,
): Handler<SurfaceRequest> {
  return (request) => (hasSignedInRecently(request) ? handle(request) : signInAgain(request));
}

export function hasSignedInRecently({ person }: SignedIn): boolean {
  return now() - person.authentication.authenticatedAt < RECENT_SIGN_IN;
}

/**
 * Only the same account can answer, since the change was asked for on its page. A form of the console
 * waits for the sign-in. The portal's are only confirmations and passwords, and are not kept.
 */
export async function signInAgain(request: SignedIn, narrowing = BUILT_IN_NARROWING) {
  const { c, application, person, browser, form } = request;
  if (isPost(c) && application.id !== CONSOLE.id) return c.redirect(pathOf(c.req.url), 303);
  const { method, connectorAnchor: used } = person.authentication;
  const connectorAnchor = method === "ENTERPRISE_FEDERATION_APPLICATION_MANAGED" ? used : undefined;
  const demands = {
    accountId: person.accountId,
    authenticatedAfter: now(),
    loginHint: person.authentication.email ?? person.emails[0],
  };
  const sent = isPost(c) ? form : await keptFormOf(request);
  const keptForm = sent && (await sealForm({ ...request, path: c.req.path }, sent));
  return sendToSignIn(c, application, {
    demands,
    narrowing,
    connectorAnchor,
    locale: person.locale,
    ...(keptForm && { keptForm, browser: browser.marks[0] }),
  });
}

/** The form that the person sent to this page just before they had to sign in again, without its secrets. */
export async function keptFormOf(request: SignedIn): Promise<URLSearchParams | undefined> {
  const { req } = request.c;
  const exposureKey = req.query(KEPT_FORM_PARAMETER);
  return exposureKey ? findKeptForm({ ...request, path: req.path }, exposureKey) : undefined;
}

export async function leave({ c, services, browser, application }: SignedIn): Promise<Response> {
  await signOut(services, browser);
  forgetSession(c);
  return c.redirect(ownUrl(c, application.home), 303);
}

export function isPost(c: SurfaceContext): boolean {
  return c.req.method === "POST";
}

interface SignInOptions {
  readonly narrowing: Narrowing;
  readonly demands?: Demands;
  readonly connectorAnchor?: string | undefined;
  /** The account's language. Without it the sign-in pages follow the browser. */
  readonly locale?: Locale | undefined;
  readonly keptForm?: string;
  /** The mark of the only browser that may go on. */
  readonly browser?: string;
}

async function sendToSignIn(
  c: SurfaceContext,
  application: BuiltInApplication,
  { connectorAnchor, keptForm, locale, ...options }: SignInOptions = {
    narrowing: BUILT_IN_NARROWING,
  },
): Promise<Response> {
  const { services } = c.env;
  try {
    await limitSignInStarts(c, "portal");
  } catch (error) {
    return offerRetry(c, error);
  }
  const path = pathOf(c.req.url);
  const returnPath = path.length > MAX_URL_LENGTH ? application.home : path;
  const exposureKey = await startInquiry(services, application, {
    ...options,
    origin: { protocol: "built-in", returnPath, connectorAnchor, keptForm },
  });
  const query = { "exposure-key": exposureKey, ...(locale && { ui_locales: locale.tag }) };
  return c.redirect(ownUrl(c, "/", query), 303);
}

/** A form that came without a session is not kept. The person signs in and gets its page again. */
function pageOfForm(c: SurfaceContext, { home }: BuiltInApplication): string {
  const referrer = c.req.header("Referer") ?? "";
  const path = URL.canParse(referrer) ? pathOf(referrer) : "";
  return path.startsWith(`${home}/`) ? path : home;
}

function pathOf(url: string): string {
  const { pathname, search } = new URL(url);
  return pathname + search;
}

/** A form's action and CSRF token. By default the form posts to the page that it is on. */
export function formOf({ c, browser }: SignedIn, action = new URL(c.req.url).pathname) {
  return { action, token: browser.formToken };
}

export function pageRequestOf({ c }: SignedIn, parameter = "cursor"): PageRequest {
  return { limit: ROWS_PER_PAGE, cursor: c.req.query(parameter)?.slice(0, MAX_HANDLE_LENGTH) };
}
