import { json, routed } from "../answers.js";
import { anIdTokenSigner } from "../id-token-signer.js";
import { anOAuthProvider } from "../oauth-provider.js";

const signer = anIdTokenSigner("https://oauth.battle.net");
const tagOf = ({ name }) => name && `${name.split(" ")[0]}#1234`;

const { authorize, exchange, api } = anOAuthProvider({
  id: "battlenet",
  scopes: ["openid"],
  pkce: "ignored",
  needsState: true,
  badToken: () => json({ error: "invalid_token" }, 401),
  tokenAnswer: async (grant) =>
    json({
      access_token: grant.accessToken,
      token_type: "bearer",
      expires_in: 86_399,
      scope: "openid",
      sub: grant.visit.id,
      // A client that sends no nonce gets one all the same.
      id_token: await signer.sign(grant, {
        battle_tag: tagOf(grant.visit),
        nonce: grant.query.nonce ?? "unasked",
      }),
    }),
});

/** Standard base64 with a leading zero byte, where a JWK wants base64url without one. */
const padded = (key) => ({
  ...key,
  n: Buffer.concat([Buffer.of(0), Buffer.from(key.n, "base64url")]).toString("base64"),
});

export const serves = (hostname) => hostname === "oauth.battle.net";

export const handle = routed({
  "GET oauth.battle.net/authorize": authorize,
  "POST oauth.battle.net/token": exchange,
  "GET oauth.battle.net/userinfo": api(({ visit }) =>
    json({ sub: visit.id, id: Number(visit.id), battletag: tagOf(visit) }),
  ),
  "GET oauth.battle.net/jwks/certs": async () => json({ keys: (await signer.keys()).map(padded) }),
});
