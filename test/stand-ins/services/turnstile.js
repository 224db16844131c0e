import { isForm, json, outageOf, routed } from "../answers.js";
import { TURNSTILE_SETTINGS } from "../provider-clients.js";

// Turnstile's siteverify. A token is the base64url of what the widget saw, and verifies once.

const { TURNSTILE_SITE_KEY: SITE_KEY, TURNSTILE_SECRET_KEY: SECRET_KEY } = TURNSTILE_SETTINGS;
const LIFETIME = 300_000;
const PARAMETERS = ["secret", "response", "remoteip", "idempotency_key"];

const spent = new Set();
const failure = (code, status) => json({ success: false, "error-codes": [code] }, status);

export const serves = (hostname) => hostname === "challenges.cloudflare.com";

export const handle = routed({
  "POST challenges.cloudflare.com/turnstile/v0/siteverify": siteverify,
});

async function siteverify(request) {
  if (!isForm(request)) return failure("bad-request", 400);
  const form = new URLSearchParams(await request.text());
  if ([...form.keys()].some((name) => !PARAMETERS.includes(name)))
    return failure("bad-request", 400);
  if (!form.get("secret")) return failure("missing-input-secret", 400);
  if (form.get("secret") !== SECRET_KEY) return failure("invalid-input-secret", 400);
  const token = form.get("response");
  if (!token) return failure("missing-input-response");

  const seen = read(token);
  if (seen?.siteKey !== SITE_KEY) return failure("invalid-input-response");
  if (seen.outage === "internal") return failure("internal-error");
  if (seen.outage) return outageOf(seen, "exchange");
  if (spent.has(token) || Date.now() - seen.solvedAt > LIFETIME)
    return failure("timeout-or-duplicate");
  spent.add(token);
  const { hostname, action, solvedAt } = seen;
  const challenge_ts = new Date(solvedAt).toISOString();
  return json({ success: true, "error-codes": [], challenge_ts, hostname, action, cdata: "" });
}

function read(token) {
  try {
    return token.length <= 2048 ? JSON.parse(Buffer.from(token, "base64url")) : undefined;
  } catch {
    return undefined;
  }
}
