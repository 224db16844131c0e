import { fork } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { checkPort } from "../../src/cli/local/server.ts";
import { oauthSession, PUBLIC_CLIENT } from "../code-flow.ts";
import { post, textIn } from "../http.ts";
import { startWorkerd } from "./workerd.ts";

const config = "bench/peers/wrangler.toml";

export async function startWorkersOauthProvider() {
  const server = await startWorkerd({ config, entry: "bench/peers/workers-oauth-provider.ts" });
  const { origin } = server;
  const client = { redirectUris: [PUBLIC_CLIENT.redirectUri], tokenEndpointAuthMethod: "none" };
  const clientId = textIn(await post(`${origin}/client`, client), "clientId");
  const session = (index: number) =>
    oauthSession({
      origin,
      clientId,
      tokenPath: "/oauth/token",
      query: { scope: "offline_access", login_hint: `person-${index}@example.com` },
    });
  return { ...server, session };
}

export async function startOpenAuth() {
  const server = await startWorkerd({ config, entry: "bench/peers/openauth.ts" });
  const session = () => oauthSession({ origin: server.origin, query: { provider: "anyone" } });
  // The first sign-in makes its keys, and several at once would each make their own.
  await session();
  return { ...server, session };
}

export async function startOidcProvider() {
  const port = await checkPort(0);
  const child = fork(join(import.meta.dirname, "oidc-provider-process.ts"), [String(port)], {
    stdio: "ignore",
  });
  await once(child, "message", { signal: AbortSignal.timeout(30_000) });
  const query = { scope: "openid offline_access", prompt: "consent" };
  return {
    session: () => oauthSession({ origin: `http://localhost:${port}`, query }),
    [Symbol.dispose]: () => void child.kill(),
  };
}
