import { recordRefusedRequest } from "../../directory/applications/refused-requests.ts";
import { chooseLocale } from "../../i18n/catalogue.ts";
import { shownName } from "../../platform/branding/brands.ts";
import { authorizationResponse } from "../../protocols/oauth/authorization-response.ts";
import {
  readAuthorizationRequest,
  startAuthorization,
} from "../../protocols/oauth/authorize/authorization-request.ts";
import {
  locateRequest,
  mayRedirectUnasked,
} from "../../protocols/oauth/authorize/locate-request.ts";
import { findPushedRequest } from "../../protocols/oauth/authorize/pushed-requests.ts";
import { toOAuthError } from "../../protocols/oauth/oauth-errors.ts";
import { Parameters } from "../../protocols/oauth/parameters.ts";
import { isRefusal, Refusal } from "../../rules/errors.ts";
import { sessionTokenOf } from "../http/browser.ts";
import { readOAuthForm } from "../http/oauth-form.ts";
import { localeOf, pageSurface, showPage } from "../http/page-surface.tsx";
import { limitSignInStarts, offerRetry } from "../http/start-sign-in.ts";
import { type SurfaceContext, toRefusal } from "../http/surface.ts";
import { formPostPage } from "../ui/form-post-page.ts";
import { registerUrlClient } from "./register-url-client.ts";

export const app = pageSurface();

app.get("/authorize", (c) =>
  authorize(c, new Parameters(new URL(c.req.url).searchParams)).catch((error: unknown) =>
    offerRetry(c, error),
  ),
);

app.post("/authorize", async (c) => {
  const form = await readOAuthForm(c.req.raw);
  return authorize(c, new Parameters(form)).catch((error: unknown) => offerRetry(c, error, form));
});

/**
 * Starts a sign-in and redirects to its page. The redirect is a GET, which brings the session
 * cookie that a POST from another site does not.
 */
async function authorize(c: SurfaceContext, parameters: Parameters) {
  const { services } = c.env;
  const pushed = await findPushedRequest(services, parameters);
  if (pushed) return toSignIn(c, pushed.exposureKey, pushed.locales);

  await registerUrlClient(c, parameters);
  const located = await locateRequest(services, parameters.required("client_id"), parameters);
  const { client, target } = located;
  try {
    const request = await readAuthorizationRequest(services, located, { isPushed: false });
    if (request.demands.isSilent && c.req.method !== "POST" && !sessionTokenOf(c))
      throw new Refusal("LoginRequired");
    const locales = located.parameters.optional("ui_locales");
    await limitSignInStarts(c, "authorize");
    return toSignIn(c, await startAuthorization(services, located, request), locales);
  } catch (error) {
    // The person gets a page instead of a redirect when the client might answer a rate limit by
    // starting again at once, or when sending them to the client needs a click.
    if (isRefusal(error, "RateLimited") || !mayRedirectUnasked(client, target)) throw error;
    recordRefusedRequest(services, error);
    const response = await authorizationResponse(
      services,
      target,
      toOAuthError(toRefusal(error, services.requestId)),
    );
    if (!response.formPost) return c.redirect(response.callbackUrl ?? "/", 303);
    const locale = localeOf(c);
    c.set("destination", client.application);
    return showPage(
      c,
      formPostPage(
        locale,
        shownName(services.settings, locale, client.application),
        response.formPost,
      ),
    );
  }
}

function toSignIn(c: SurfaceContext, exposureKey: string, locales: string | undefined) {
  const query = new URLSearchParams({ "exposure-key": exposureKey });
  const { tag } = chooseLocale(c.env.services.options, locales, c.req.header("Accept-Language"));
  if (locales) query.set("ui_locales", tag);
  return c.redirect(`/?${query}`, 303);
}
