import { listSessionIds } from "../../directory/accounts/browser-sessions.ts";
import { messagesFor } from "../../i18n/catalogue.ts";
import { shownName } from "../../platform/branding/brands.ts";
import {
  endSession,
  type LogoutRequest,
  needsConfirmation,
  readLogoutRequest,
} from "../../protocols/oauth/end-session.ts";
import { Parameters } from "../../protocols/oauth/parameters.ts";
import { MAX_STATE_LENGTH } from "../../rules/limits.ts";
import {
  forgetSession,
  type KnownBrowser,
  readOwnForm,
  recognizeBrowser,
} from "../http/browser.ts";
import { readOAuthForm } from "../http/oauth-form.ts";
import { localeOf, ownUrl, pageSurface, showPage } from "../http/page-surface.tsx";
import { type SurfaceContext, toRefusal } from "../http/surface.ts";
import { Form, Heading } from "../ui/components.tsx";
import { type Link, problemPage } from "../ui/problem-page.ts";

const FORWARDED = ["id_token_hint", "client_id", "post_logout_redirect_uri", "state", "ui_locales"];

export const app = pageSurface();

// The error page links to a plain sign-out, so that a refused request (such as one whose hint was
// signed by a dropped key) still lets the person sign out.
app.onError((error, c) => {
  const { requestId } = c.env.services;
  const [locale, refusal] = [localeOf(c), toRefusal(error, requestId)];
  const links = [{ href: ownUrl(c, "/end-session"), label: messagesFor(locale).consent.signOut }];
  return showPage(c, problemPage({ locale, refusal, requestId, links }), { refusal });
});

app.get("/end-session", async (c) => {
  const request = await readRequest(c);
  const browser = await recognizeBrowser(c);
  const mustAsk =
    c.req.raw.method === "HEAD" || (await needsConfirmation(c.env.services, request, browser));
  return mustAsk ? showQuestion(c, browser) : finish(c, request, browser);
});

// A POST from the client's site brings no cookie, and the GET that follows does.
app.post("/end-session", async (c) => {
  const parameters = new Parameters(await readOAuthForm(c.req.raw));
  const query = FORWARDED.flatMap((name) =>
    parameters.all(name, MAX_STATE_LENGTH).map((value): [string, string] => [name, value]),
  );
  await readLogoutRequest(c.env.services, parameters);
  return c.redirect(`/end-session?${new URLSearchParams(query)}`, 303);
});

app.post("/end-session/confirm", async (c) => {
  const form = await readOwnForm(c);
  const request = await readRequest(c);
  const browser = await recognizeBrowser(c);
  if (form.get("decision") !== "deny") return finish(c, request, browser);
  const back = wayBack(c, request, browser);
  // Another tab may have signed the browser out since the question was shown.
  return (await listSessionIds(c.env.services.db, browser)).length > 0
    ? showOutcome(c, browser, "stayed", back ?? toAccount(c, browser))
    : showOutcome(c, browser, "done", back);
});

function readRequest(c: SurfaceContext) {
  return readLogoutRequest(c.env.services, new Parameters(new URL(c.req.url).searchParams));
}

async function finish(c: SurfaceContext, request: LogoutRequest, browser: KnownBrowser) {
  // A password reset, or a sign-in whose answer was lost, has a session without a cookie.
  await endSession(c.env.services, request, browser);
  if (browser.sessionToken) forgetSession(c);
  if (request.returnUrl) return c.redirect(request.returnUrl, 303);
  return showOutcome(c, browser, "done", wayBack(c, request, browser));
}

function showQuestion(c: SurfaceContext, { locale, formToken }: KnownBrowser) {
  const words = messagesFor(locale);
  const { title, lead } = words.signOut.question;
  const content = (
    <>
      <Heading title={title} emblem="gate">
        {lead}
      </Heading>
      <Form action={`/end-session/confirm${new URL(c.req.url).search}`} token={formToken}>
        <button type="submit" name="decision" value="approve" class="button">
          {words.consent.signOut}
        </button>
        <button type="submit" name="decision" value="deny" class="button quiet">
          {words.signOut.stay}
        </button>
      </Form>
    </>
  );
  return showPage(c, { title, content });
}

/**
 * A link to the client's site. It never leads to `post_logout_redirect_uri` itself, where the client
 * would take the person to have signed out.
 */
function wayBack(
  c: SurfaceContext,
  { client, returnUrl }: LogoutRequest,
  { locale }: KnownBrowser,
): Link | undefined {
  if (!client || client.registration.applicationType === "native") return undefined;
  const site = [returnUrl ?? [], client.registration.redirectUris]
    .flat()
    .find((uri) => /^https?:/i.test(uri) && URL.canParse(uri));
  if (!site) return undefined;
  const name = shownName(c.env.services.settings, locale, client.application);
  return { href: new URL("/", site).href, label: messagesFor(locale).backTo(name) };
}

function toAccount(c: SurfaceContext, { locale }: KnownBrowser): Link {
  return { href: ownUrl(c, "/account"), label: messagesFor(locale).signOut.toAccount };
}

function showOutcome(
  c: SurfaceContext,
  { locale }: KnownBrowser,
  outcome: "done" | "stayed",
  next: Link | undefined,
) {
  const { title, lead } = messagesFor(locale).signOut[outcome];
  const content = (
    <>
      <Heading title={title} emblem="check">
        {lead}
      </Heading>
      {next && (
        <a class="button" href={next.href}>
          {next.label}
        </a>
      )}
    </>
  );
  return showPage(c, { title, content });
}
