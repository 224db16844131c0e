import { TURNSTILE_SETTINGS } from "../stand-ins/provider-clients.js";
import { anAddress } from "./applications.js";
import { aBrowser } from "./browser.js";
import { aServer } from "./server.js";

export function aGatedServer(settings, options) {
  return aServer({ ...TURNSTILE_SETTINGS, ...settings }, { transport: undefined, ...options });
}

/** The field that the page's widget would add to its form. `changes` make the token another's. */
export function solve(page, changes) {
  const [, siteKey, action] = /data-sitekey="([^"]+)" data-action="([^"]+)"/.exec(page.html);
  return solveWidget({ siteKey, action, hostname: page.url.hostname, ...changes });
}

export function solveWidget(widget) {
  const seen = { solvedAt: Date.now(), ...widget };
  const bytes = new TextEncoder().encode(JSON.stringify({ ...seen, id: crypto.randomUUID() }));
  return { "cf-turnstile-response": bytes.toBase64({ alphabet: "base64url" }) };
}

/** Makes `captcha.failed` happen on a gated server. */
export async function failCaptcha(home) {
  const start = await aBrowser(home).open("/account");
  await start.submit({ email: anAddress(), ...solve(start, { action: "newsletter" }) });
}
