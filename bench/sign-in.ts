import { PosternClient } from "../client/src/index.ts";
import { aBrowser, type Browser } from "./http.ts";
import { CLIENT_KEYS, type Postern } from "./servers/postern.ts";

/** Signs a person in by Connect, through the pages, and returns their refresh token. */
export async function signIn(
  { origin }: Postern,
  applicationAnchor: string,
  email: string,
  send = fetch,
): Promise<string> {
  const client = new PosternClient({
    url: origin,
    applicationAnchor,
    clientAuthPrivateKey: CLIENT_KEYS.privateKey,
    fetch: send,
  });
  const inquiry = await client.establish();
  const browser = aBrowser(send);
  const url = new URL(client.signInUrl(inquiry));
  await signInByEmail(email)(browser, url, await (await browser(url)).text());
  const polled = await client.statusPoll(inquiry);
  if (polled.status === "PENDING") throw new Error(`The sign-in of ${email} did not finish`);
  return (await client.redeem({ ...inquiry, ...polled })).refreshToken;
}

export function signInByEmail(email: string) {
  return async (browser: Browser, url: URL, page: string): Promise<Response> => {
    const [, formToken = ""] = /name="form_token" value="(\w+)"/.exec(page) ?? [];
    const sent = await browser(url, { form_token: formToken, intent: "send-code", email });
    await browser(new URL(sent.headers.get("Location") ?? "", url));
    const mail = await fetch(new URL(`/dev/mailbox?to=${email}`, url), {
      headers: { Accept: "application/json" },
    });
    const [, code = ""] = /"subject":"(\d+)/.exec(await mail.text()) ?? [];
    return browser(url, { form_token: formToken, intent: "enter-code", code });
  };
}
