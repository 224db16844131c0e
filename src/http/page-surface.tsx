import { Hono, type Next } from "hono";
import { NONCE, secureHeaders } from "hono/secure-headers";
import { TURNSTILE_ORIGIN } from "../captcha/origin.ts";
import { Refusal } from "../errors.ts";
import { Document, type Page } from "../ui/layout.tsx";
import { chooseLocale, type Locale } from "../ui/messages/catalogue.ts";
import { problemPage } from "../ui/problem-page.tsx";
import { retryAfterHeader, type SurfaceContext, type SurfaceEnv, toRefusal } from "./surface.ts";

const pageHeaders = secureHeaders({
  // No `form-action`: browsers apply it to each redirect after a form, the application's own too.
  contentSecurityPolicy: {
    defaultSrc: ["'none'"],
    styleSrc: [NONCE],
    scriptSrc: [NONCE],
    connectSrc: ["'self'"],
    imgSrc: ["data:"],
    baseUri: ["'none'"],
    frameAncestors: ["'none'"],
  },
  xFrameOptions: "DENY",
  // Keys in the URL stay here, and a form still names its origin.
  referrerPolicy: "same-origin",
  // An application that opens the sign-in in a pop-up must keep its handle on the window.
  crossOriginOpenerPolicy: false,
  // Without `includeSubDomains`: the operator's other hosts are not Postern's to decide for.
  strictTransportSecurity: "max-age=31536000",
});

/** The policy is made before the page is known, so the one frame that a page may have is added after. */
async function allowCaptchaFrame(c: SurfaceContext, next: Next): Promise<void> {
  await next();
  if (!c.get("showsCaptcha")) return;
  const policy = c.res.headers.get("Content-Security-Policy");
  c.res.headers.set("Content-Security-Policy", `${policy}; frame-src ${TURNSTILE_ORIGIN}`);
}

/** A Hono app that serves pages, and answers every refusal with one. */
export function pageSurface(): Hono<SurfaceEnv> {
  const app = new Hono<SurfaceEnv>();
  app.use(allowCaptchaFrame, pageHeaders, (c, next) => {
    c.header("Cache-Control", "no-store");
    return next();
  });
  app.notFound((c) => showProblem(c, new Refusal("RouteNotFound")));
  app.onError((error, c) => showProblem(c, toRefusal(error, c.env.services.requestId)));
  return app;
}

export function localeOf(c: SurfaceContext): Locale {
  return chooseLocale(c.req.query("ui_locales"), c.req.header("Accept-Language"));
}

/** The address of another of Postern's pages, in the language that this request asked for by name. */
export function ownUrl(
  c: SurfaceContext,
  path: string,
  query: Record<string, string> = {},
): string {
  const isNamed = c.req.query("ui_locales") !== undefined;
  const search = new URLSearchParams({ ...query, ...(isNamed && { ui_locales: localeOf(c) }) });
  return search.size === 0 ? path : `${path}?${search}`;
}

interface Showing {
  /** What the page reports. It gives the response its status. */
  readonly refusal?: Refusal | undefined;
  readonly locale?: Locale;
}

export function showPage(
  c: SurfaceContext,
  page: Page,
  { refusal, locale = localeOf(c) }: Showing = {},
) {
  if (page.scriptUrl) c.set("showsCaptcha", true);
  const document = <Document page={page} locale={locale} nonce={c.get("secureHeadersNonce")} />;
  return c.html(document, refusal?.status ?? 200, refusal && retryAfterHeader(refusal));
}

function showProblem(c: SurfaceContext, refusal: Refusal) {
  const { requestId } = c.env.services;
  return showPage(c, problemPage({ locale: localeOf(c), refusal, requestId }), { refusal });
}
