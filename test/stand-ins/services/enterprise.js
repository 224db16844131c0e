import { createHash, generateKeyPairSync, randomUUID } from "node:crypto";
import { SignJWT } from "jose";

// Enterprise OpenID providers, one for each host name. A test sets one up, or changes it, with a PUT
// to /control. In place of a login page, the authorization endpoint reads a `Visit` header: who
// signs in, and what goes wrong.

const providers = new Map();
const [FIRST, ROTATED, UNPUBLISHED] = ["first", "rotated", "unpublished"].map((kid) => {
  let pair;
  return { kid, pair: () => (pair ??= generateKeyPairSync("rsa", { modulusLength: 2048 })) };
});

export const serves = (hostname) => hostname.endsWith(".idp.example.com");

const refuse = (status, error) => Response.json({ error }, { status });
const keyOf = ({ isRotated }) => (isRotated ? ROTATED : FIRST);

const ENDPOINTS = {
  "GET openid-configuration": discovery,
  "GET authorize": authorize,
  "POST token": token,
  "GET keys": keys,
  "GET userinfo": userinfo,
};

export async function handle(request) {
  const { hostname, pathname } = new URL(request.url);
  const name = pathname.split("/").at(-1);
  if (!providers.has(hostname)) providers.set(hostname, { calls: [], grants: new Map() });
  const provider = providers.get(hostname);
  if (name === "control") return Response.json(Object.assign(provider, await request.json()).calls);

  provider.calls.push(name);
  const status = provider.outages?.[name];
  if (status) return new Response("<h1>Sorry</h1>", { status, headers: { "Retry-After": "30" } });
  const endpoint = ENDPOINTS[`${request.method} ${name}`];
  const isWithin = request.url.startsWith(`${provider.issuer}/`);
  return endpoint && isWithin ? endpoint(provider, request) : refuse(404, "not_found");
}

function discovery({ issuer, flavour, discovery: changes }) {
  return Response.json({
    issuer,
    authorization_endpoint: `${issuer}/authorize`,
    token_endpoint: `${issuer}/token`,
    jwks_uri: `${issuer}/keys`,
    userinfo_endpoint: `${issuer}/userinfo`,
    id_token_signing_alg_values_supported: ["RS256"],
    ...(flavour !== "entra" && { authorization_response_iss_parameter_supported: true }),
    ...changes,
  });
}

/** The key set has a key for encryption, as Keycloak's does, and names no algorithm, like Entra's. */
function keys(provider) {
  const { kid, pair } = keyOf(provider);
  const jwk = pair().publicKey.export({ format: "jwk" });
  const signing = provider.hasNoKeys ? [] : [{ ...jwk, kid, use: "sig" }];
  return Response.json({ keys: [{ ...jwk, kid: "encryption", use: "enc" }, ...signing] });
}

function authorize(provider, request) {
  const query = Object.fromEntries(new URL(request.url).searchParams);
  const isInOrder =
    query.client_id === provider.clientId &&
    query.redirect_uri === provider.callbackUrl &&
    query.response_type === "code" &&
    query.code_challenge_method === "S256" &&
    query.scope === (provider.scope ?? "openid email profile") &&
    query.state &&
    query.nonce;
  if (!isInOrder) return refuse(400, "invalid_request");

  const visit = JSON.parse(decodeURIComponent(request.headers.get("Visit")));
  const code = randomUUID();
  provider.grants.set(code, { ...query, ...visit });
  const answer = {
    ...(visit.error ? { error: visit.error } : { code }),
    state: query.state,
    iss: provider.flavour === "entra" ? null : provider.issuer,
    session_state: randomUUID(),
    ...visit.callback,
  };
  const sent = new URLSearchParams(Object.entries(answer).filter(([, value]) => value !== null));
  return new Response(null, {
    status: 302,
    headers: { Location: `${query.redirect_uri}?${sent}` },
  });
}

function isClient({ clientId, clientSecret, tokenEndpointAuthMethod }, request, form) {
  const [, basic] = /^Basic (.+)$/.exec(request.headers.get("Authorization")) ?? [];
  const [id, secret] = basic
    ? atob(basic).split(":").map(decodeURIComponent)
    : [form.client_id, form.client_secret];
  const method = basic ? "client_secret_basic" : "client_secret_post";
  return method === tokenEndpointAuthMethod && id === clientId && secret === clientSecret;
}

async function token(provider, request) {
  if (!request.headers.get("Content-Type")?.startsWith("application/x-www-form-urlencoded"))
    return refuse(400, "invalid_request");
  const form = Object.fromEntries(new URLSearchParams(await request.text()));
  if (!isClient(provider, request, form)) return refuse(401, "invalid_client");
  if (form.grant_type !== "authorization_code") return refuse(400, "unsupported_grant_type");
  const grant = provider.grants.get(form.code);
  const challenge = createHash("sha256")
    .update(form.code_verifier ?? "")
    .digest("base64url");
  if (
    !grant ||
    grant.isSpent ||
    grant.code_challenge !== challenge ||
    grant.redirect_uri !== form.redirect_uri
  )
    return refuse(400, "invalid_grant");
  grant.isSpent = true;
  return Response.json({
    token_type: "Bearer",
    access_token: `for-${form.code}`,
    expires_in: 3600,
    id_token: await idToken(provider, grant),
  });
}

function idToken(provider, { person, nonce, at, claims, isForged }) {
  const { email_verified, ...unflagged } = person;
  const told = {
    oidc: person,
    okta: unflagged,
    entra: {
      ...unflagged,
      tid: provider.issuer.split("/").at(-2),
      oid: person.sub,
      sub: `${provider.clientId}/${person.sub}`,
    },
  }[provider.flavour];
  const iat = Math.floor(at / 1000);
  const key = keyOf(provider);
  return new SignJWT({
    iss: provider.issuer,
    aud: provider.clientId,
    nonce,
    iat,
    exp: iat + 3600,
    ...told,
    ...claims,
  })
    .setProtectedHeader({ alg: "RS256", kid: key.kid })
    .sign((isForged ? UNPUBLISHED : key).pair().privateKey);
}

function userinfo({ grants }, request) {
  const grant = grants.get(request.headers.get("Authorization")?.replace("Bearer for-", ""));
  if (!grant?.isSpent) return refuse(401, "invalid_token");
  return Response.json({ ...grant.person, ...grant.userinfo });
}
