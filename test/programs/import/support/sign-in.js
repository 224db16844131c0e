import { createHash } from "node:crypto";
import { decodeJwt } from "jose";
import { TOTP } from "otpauth";
import { outboundService } from "../../../stand-ins/outbound.js";
import { visitHeaders } from "../../../stand-ins/provider-clients.js";

export const REDIRECT_URI = "https://app.example.com/callback";
const VERIFIER = "a-verifier-for-tests-0123456789-0123456789-0123456789";

/**
 * Signs in by OpenID Connect in a new browser, with a password or as a Google user, and then with an
 * authenticator app's key if one is given. It returns the ID token's claims, or else the name of the
 * prompt at which it could go no further, such as a request for consent.
 */
export async function signIn({ origin, anchor }, { email, password, googleId, totpKey }) {
  const browser = aJsonBrowser(origin);
  const client = { client_id: anchor, redirect_uri: REDIRECT_URI };
  const request = new URLSearchParams({
    ...client,
    response_type: "code",
    scope: "openid email profile",
    code_challenge: createHash("sha256").update(VERIFIER).digest("base64url"),
    code_challenge_method: "S256",
  });
  let step = await browser.open(`/authorize?${request}`);
  if (googleId) {
    const { redirect } = await browser.submit(step, "method", { method: "GOOGLE_OAUTH" });
    const headers = visitHeaders({ id: googleId, email: "someone-else@gmail.com" });
    const answer = await outboundService(new Request(redirect, { headers }));
    step = await browser.open(answer.headers.get("Location"));
  } else {
    if (!formWith(step, "password")) step = await browser.submit(step, "email", { email });
    step = await browser.submit(step, "password", { email, password });
  }
  if (totpKey)
    step = await browser.submit(step, "code", { code: new TOTP({ secret: totpKey }).generate() });

  const code = step.redirect && new URL(step.redirect).searchParams.get("code");
  if (!code) return { stoppedAt: step.prompt ?? step.redirect, reason: step.reason };
  const exchange = { ...client, grant_type: "authorization_code", code, code_verifier: VERIFIER };
  const body = new URLSearchParams(exchange);
  const tokens = await (await fetch(`${origin}/token`, { method: "POST", body })).json();
  return decodeJwt(tokens.id_token);
}

function formWith({ forms = [] }, name) {
  return forms.find(
    ({ fields, hidden }) => name in hidden || fields.some((it) => it.name === name),
  );
}

function aJsonBrowser(origin) {
  const cookies = new Map();

  async function open(url, init) {
    const headers = { Accept: "application/json", Cookie: [...cookies.values()].join("; ") };
    const response = await fetch(new URL(url, origin), { ...init, headers, redirect: "manual" });
    for (const [pair] of response.headers.getSetCookie().map((cookie) => cookie.split(";")))
      cookies.set(pair.split("=")[0], pair);
    const location = response.headers.get("Location");
    const step = location ? { redirect: location } : await response.json();
    const isOwn = step.redirect && new URL(step.redirect, origin).origin === origin;
    return isOwn ? open(step.redirect) : step;
  }

  /** Sends the form that has a field of this name. */
  function submit(step, name, values) {
    const form = formWith(step, name);
    if (!form) throw new Error(`No form has ${name} in ${JSON.stringify(step)}`);
    const body = new URLSearchParams({ ...form.hidden, ...values });
    return open(form.action, { method: "POST", body });
  }

  return { open, submit };
}
