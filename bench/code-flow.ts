import { createHash } from "node:crypto";
import { type Client, oauthRefresher } from "./clients.ts";
import { aBrowser, type Browser, post, textIn } from "./http.ts";

export const PUBLIC_CLIENT = { id: "bench", redirectUri: "http://localhost/callback" };
const VERIFIER = "a-verifier-for-the-benchmark-0123456789-0123456789";

interface CodeFlow {
  readonly origin: string;
  readonly tokenPath?: string;
  readonly clientId?: string;
  readonly query: Readonly<Record<string, string>>;
  /** Answers a sign-in page. A provider that shows none needs none. */
  signInOn?(browser: Browser, url: URL, page: string): Promise<Response>;
}

/** Signs in by the code flow as a public client, and returns one that refreshes the session. */
export async function oauthSession({
  origin,
  tokenPath = "/token",
  clientId = PUBLIC_CLIENT.id,
  query,
  signInOn,
}: CodeFlow): Promise<Client> {
  const client = { client_id: clientId, redirect_uri: PUBLIC_CLIENT.redirectUri };
  const challenge = createHash("sha256").update(VERIFIER).digest("base64url");
  const asked = {
    ...client,
    response_type: "code",
    code_challenge: challenge,
    code_challenge_method: "S256",
    ...query,
  };
  const browser = aBrowser();

  let url = new URL(`/authorize?${new URLSearchParams(asked)}`, origin);
  while (url.origin === origin) {
    let response = await browser(url);
    if (response.ok && signInOn) response = await signInOn(browser, url, await response.text());
    const location = response.headers.get("Location");
    if (!location) throw new Error(`${url} answered ${response.status} ${await response.text()}`);
    url = new URL(location, url);
  }

  const code = url.searchParams.get("code");
  if (!code) throw new Error(`The sign-in ended at ${url}`);
  const exchange = new URLSearchParams({
    ...client,
    grant_type: "authorization_code",
    code,
    code_verifier: VERIFIER,
  });
  const tokens = await post(origin + tokenPath, exchange);
  return oauthRefresher(origin + tokenPath, clientId, textIn(tokens, "refresh_token"));
}
