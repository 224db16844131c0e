import { isRefusal, Refusal } from "../../errors.ts";
import { sessionTokenOf } from "../../http/browser.ts";
import { limitByClientAddress } from "../../http/client-address.ts";
import { readOAuthForm } from "../../http/oauth-form.ts";
import { localeOf, pageSurface, showPage } from "../../http/page-surface.tsx";
import { type SurfaceContext, toRefusal } from "../../http/surface.ts";
import { startInquiry } from "../../inquiries/inquiry-object.ts";
import {
  mayRedirectUnasked,
  readAuthorizationRequest,
  readResponseTarget,
} from "../../oidc/authorization-request.ts";
import { authorizationResponse } from "../../oidc/authorization-response.ts";
import { toOAuthError } from "../../oidc/oauth-errors.ts";
import { Parameters } from "../../oidc/parameters.ts";
import { localizedName } from "../../rules/configuration.ts";
import { findSignInByToken } from "../../sessions/browser-sessions.ts";
import { formPostPage } from "../../ui/form-post-page.tsx";
import { chooseLocale } from "../../ui/messages/catalogue.ts";
import { meetClient } from "./meet-client.ts";

export const app = pageSurface();

app.get("/authorize", (c) => authorize(c, new Parameters(new URL(c.req.url).searchParams)));

app.post("/authorize", async (c) => authorize(c, new Parameters(await readOAuthForm(c.req.raw))));

/** Sends the browser on with a GET, which brings the cookie that a POST from another site does not. */
async function authorize(c: SurfaceContext, parameters: Parameters) {
  const { services } = c.env;
  await meetClient(c, parameters);
  const { client, target } = await readResponseTarget(services, parameters);
  try {
    const request = await readAuthorizationRequest(services, { client, target }, parameters);
    if (request.demands.isSilent && c.req.method !== "POST" && !sessionTokenOf(c))
      throw new Refusal("LoginRequired");
    const locales = parameters.optional("ui_locales");
    await limitUnlessSignedIn(c);
    const query = new URLSearchParams({
      "exposure-key": await startInquiry(services, client.application, request),
    });
    if (locales)
      query.set(
        "ui_locales",
        chooseLocale(services.options, locales, c.req.header("Accept-Language")).tag,
      );
    return c.redirect(`/?${query}`, 303);
  } catch (error) {
    // A client that is sent these may start again at once, so the person gets a page instead.
    if (isRefusal(error, "RateLimited") || !mayRedirectUnasked(client, target)) throw error;
    const response = authorizationResponse(
      services.settings,
      target,
      toOAuthError(toRefusal(error, services.requestId)),
    );
    if (!response.formPost) return c.redirect(response.callbackUrl ?? "/", 303);
    const locale = localeOf(c);
    c.set("destination", client.application);
    return showPage(
      c,
      formPostPage(locale, localizedName(client.application, locale), response.formPost),
    );
  }
}

/** A whole office may share an address, so people who are signed in are not held to its limit. */
async function limitUnlessSignedIn(c: SurfaceContext): Promise<void> {
  const { services } = c.env;
  await limitByClientAddress(services, c.req.raw, "authorize").catch(async (error: unknown) => {
    if (!(await findSignInByToken(services.db, sessionTokenOf(c)))) throw error;
  });
}
