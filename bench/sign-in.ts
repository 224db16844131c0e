import { PosternClient } from "../client/src/index.ts";
import type { LocalServer } from "../src/cli/local/server.ts";

const ANCHOR = "bench";

/** Registers an application, and returns a function that signs a person in to it through the pages. */
export async function prepareSignIns({ origin, adminToken }: LocalServer) {
  const created = await fetch(`${origin}/admin/v1/applications/${ANCHOR}`, {
    method: "PUT",
    headers: { Authorization: `Bearer ${adminToken}` },
    body: JSON.stringify({
      name: "Benchmark",
      firstParty: true,
      authenticationRules: [{ method: "EMAIL_VERIFICATION", payload: {} }],
      realizeRules: [{ constraintType: "EMAIL", payload: { allowedEmails: ["*@example.com"] } }],
      returnRules: [{ returnMethod: "STATUS_POLL", payload: {} }],
    }),
  });
  const { clientAuthPrivateKey } = JSON.parse(await created.text());
  const client = new PosternClient({
    url: origin,
    applicationAnchor: ANCHOR,
    clientAuthPrivateKey,
  });

  return async (email: string): Promise<string> => {
    const inquiry = await client.establish();
    await signInByEmail(client.signInUrl(inquiry), email);
    const polled = await client.statusPoll(inquiry);
    if (polled.status === "PENDING") throw new Error(`The sign-in of ${email} did not finish.`);
    return (await client.redeem({ ...inquiry, ...polled })).refreshToken;
  };
}

async function signInByEmail(url: string, email: string): Promise<void> {
  const start = await fetch(url);
  const headers = { Cookie: start.headers.getSetCookie()[0]?.split(";")[0] ?? "" };
  const [, formToken = ""] = /name="form_token" value="(\w+)"/.exec(await start.text()) ?? [];
  const submit = (fields: Record<string, string>) =>
    fetch(url, {
      method: "POST",
      headers,
      redirect: "manual",
      body: new URLSearchParams({ form_token: formToken, ...fields }),
    });

  await submit({ intent: "send-code", email });
  const mail = await fetch(new URL(`/dev/mailbox?to=${email}`, url), {
    headers: { Accept: "application/json" },
  });
  await submit({
    intent: "enter-code",
    code: /"subject":"(\d+)/.exec(await mail.text())?.[1] ?? "",
  });
}
