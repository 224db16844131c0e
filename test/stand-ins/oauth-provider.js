import { createHash, randomUUID } from "node:crypto";
import { html, isForm, json, outageOf, redirect } from "./answers.js";
import { clientAt, visitOf } from "./provider-clients.js";

const ERRORS = {
  client: () => json({ error: "invalid_client" }, 401),
  code: () => json({ error: "invalid_grant", error_description: "The code is not valid." }, 400),
  redirect: () => json({ error: "invalid_grant", error_description: "Wrong redirect_uri." }, 400),
};

/**
 * The code flow as the social providers share it. A code and its token carry their visit, so tests
 * that run at once never meet. Every provider takes these in a visit:
 *
 * - `cancel`, or `error` with another code, ends it at the provider.
 * - `callback` overrides the callback's parameters, and `null` leaves one out.
 * - `otherVerifier` binds the code to a challenge that Postern did not make.
 * - `codeAge` is how many seconds old the code is when it comes back.
 * - `revoked` has the API refuse the token.
 * - `outage` and `outageAt`: see answers.js.
 */
export function anOAuthProvider({
  id,
  scopes,
  clientAuth = ["basic", "form"],
  codeSeconds = 600,
  pkce = "optional",
  needsState = false,
  callbackParameters = () => ({}),
  errors,
  tokenAnswer,
  badToken,
}) {
  const client = clientAt(id);
  const refuse = { ...ERRORS, ...errors };
  const [codes, tokens] = [new Map(), new Map()];

  function faultIn(query) {
    if (query.client_id !== client.id) return "Unknown client";
    // Tests run on many origins, so each is taken as registered.
    const callback = URL.parse(query.redirect_uri);
    if (query.redirect_uri !== `${callback?.origin}/callback/${id}`)
      return "Unregistered redirect_uri";
    if (query.response_type !== "code") return "Unsupported response_type";
    if (!query.scope?.split(" ").every((scope) => scopes.includes(scope))) return "Invalid scope";
    if (needsState && !query.state) return "The state parameter must be provided";
    if (query.state?.length > 500) return "The state is too long";
    const hasChallenge =
      query.code_challenge_method === "S256" && /^[\w-]{43}$/.test(query.code_challenge);
    if (!hasChallenge && (pkce === "required" || (pkce === "optional" && query.code_challenge)))
      return "Invalid code_challenge";
    return undefined;
  }

  function authorize(request) {
    const query = Object.fromEntries(new URL(request.url).searchParams);
    const fault = faultIn(query);
    if (fault) return html(fault, 400);
    const visit = visitOf(request);
    const { state, redirect_uri } = query;
    const error = visit.cancel ? "access_denied" : visit.error;
    if (error) return redirect(redirect_uri, { error, state, ...visit.callback });

    const code = randomUUID();
    const expiresAt = Date.now() + (codeSeconds - (visit.codeAge ?? 0)) * 1000;
    codes.set(code, { visit, query, scopes: visit.scopes ?? query.scope.split(" "), expiresAt });
    return redirect(redirect_uri, { code, state, ...callbackParameters(visit), ...visit.callback });
  }

  function isClient(request, form) {
    const header = request.headers.get("Authorization");
    if (!header)
      return (
        clientAuth.includes("form") &&
        form.client_id === client.id &&
        form.client_secret === client.secret
      );
    return (
      clientAuth.includes("basic") && header === `Basic ${btoa(`${client.id}:${client.secret}`)}`
    );
  }

  function isVerified({ visit, query }, verifier = "") {
    if (pkce === "ignored" || !query.code_challenge) return true;
    return (
      !visit.otherVerifier &&
      createHash("sha256").update(verifier).digest("base64url") === query.code_challenge
    );
  }

  async function exchange(request) {
    if (!isForm(request)) return json({ error: "invalid_request" }, 400);
    const form = Object.fromEntries(new URLSearchParams(await request.text()));
    const grant = codes.get(form.code);
    const outage = grant && outageOf(grant.visit, "exchange");
    if (outage) return outage;
    if (!isClient(request, form)) return refuse.client(request);
    if (form.grant_type !== "authorization_code")
      return json({ error: "unsupported_grant_type" }, 400);
    codes.delete(form.code);
    if (!grant || grant.expiresAt < Date.now() || !isVerified(grant, form.code_verifier))
      return refuse.code(request);
    if (form.redirect_uri !== grant.query.redirect_uri) return refuse.redirect(request);

    const accessToken = randomUUID();
    tokens.set(accessToken, grant);
    return tokenAnswer({ ...grant, accessToken }, request);
  }

  /** An API route, which `answer(grant, request)` serves for a live token. */
  const api = (answer) => (request) => {
    const grant = tokens.get(/^Bearer (.+)/i.exec(request.headers.get("Authorization"))?.[1]);
    if (!grant || grant.visit.revoked) return badToken();
    return outageOf(grant.visit, "api") ?? answer(grant, request);
  };

  return { authorize, exchange, api };
}
