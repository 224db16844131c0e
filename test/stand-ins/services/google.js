import { json, routed } from "../answers.js";
import { anIdTokenSigner } from "../id-token-signer.js";
import { anOAuthProvider } from "../oauth-provider.js";

// A visit may have `verified`, and `hd`: by default the address's domain unless that is Gmail's,
// and `null` for a consumer account at a third party's address.

const ISSUER = "https://accounts.google.com";
const signer = anIdTokenSigner(ISSUER);

function claimsFor({ visit, scopes }) {
  const { email, name, verified = true } = visit;
  const domain = email?.split("@")[1].toLowerCase();
  const { hd = domain === "gmail.com" ? null : domain } = visit;
  const [given_name, family_name] = name?.split(" ") ?? [];
  return {
    ...(hd && { hd }),
    ...(email && scopes.includes("email") && { email, email_verified: verified }),
    ...(scopes.includes("profile") && { name, given_name, family_name }),
  };
}

const longForm = (scope) =>
  scope === "openid" ? scope : `https://www.googleapis.com/auth/userinfo.${scope}`;

const { authorize, exchange } = anOAuthProvider({
  id: "google",
  scopes: ["openid", "email", "profile"],
  callbackParameters: () => ({ iss: ISSUER, authuser: "0", prompt: "consent" }),
  errors: { redirect: () => json({ error: "redirect_uri_mismatch" }, 400) },
  tokenAnswer: async (grant) =>
    json({
      access_token: grant.accessToken,
      expires_in: 3599,
      token_type: "Bearer",
      scope: grant.scopes.map(longForm).join(" "),
      ...(grant.scopes.includes("openid") && {
        id_token: await signer.sign(grant, claimsFor(grant)),
      }),
    }),
});

export const serves = (hostname) =>
  ["accounts.google.com", "oauth2.googleapis.com", "www.googleapis.com"].includes(hostname);

export const handle = routed({
  "GET accounts.google.com/o/oauth2/v2/auth": authorize,
  "POST oauth2.googleapis.com/token": exchange,
  "GET www.googleapis.com/oauth2/v3/certs": async () => json({ keys: await signer.keys() }),
});
