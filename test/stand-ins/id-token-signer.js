import { randomUUID } from "node:crypto";
import { exportJWK, generateKeyPair, SignJWT } from "jose";

/**
 * A provider's ID tokens and keys. A visit's `claims` go over the token's own, `rotatedKey` signs it
 * with a key that is published only now, and `forged` with one that never is.
 */
export function anIdTokenSigner(issuer) {
  const published = [];
  let standing;

  async function newKey(isPublished) {
    const { publicKey, privateKey } = await generateKeyPair("RS256");
    const kid = randomUUID();
    if (isPublished)
      published.push({ ...(await exportJWK(publicKey)), kid, alg: "RS256", use: "sig" });
    return { kid, privateKey };
  }

  function standingKey() {
    standing ??= newKey(true);
    return standing;
  }

  return {
    async keys() {
      await standingKey();
      return published;
    },
    async sign({ visit, query }, claims) {
      const key = await (visit.rotatedKey ? newKey(true) : standingKey());
      const { privateKey } = visit.forged ? await newKey(false) : key;
      const iat = Math.floor(Date.now() / 1000);
      const { client_id: aud, nonce } = query;
      const own = { iss: issuer, aud, azp: aud, sub: visit.id, nonce, iat, exp: iat + 3600 };
      return new SignJWT({ ...own, ...claims, ...visit.claims })
        .setProtectedHeader({ alg: "RS256", kid: key.kid })
        .sign(privateKey);
    },
  };
}
