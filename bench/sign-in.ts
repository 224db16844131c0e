import { createHash, randomUUID } from "node:crypto";
import { importPKCS8, SignJWT } from "jose";
import type { LocalServer } from "../src/cli/local/server.ts";

const ANCHOR = "bench";

/** Registers an application, and returns a function that signs a person in to it through the pages. */
export async function prepareSignIns({ origin, adminToken }: LocalServer) {
  const call = async (path: string, init: RequestInit) => (await fetch(origin + path, init)).text();
  const application = await call(`/admin/v1/applications/${ANCHOR}`, {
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
  const key = await importPKCS8(JSON.parse(application).clientAuthPrivateKey, "RS256");

  return async (email: string): Promise<string> => {
    const body = JSON.stringify({ applicationAnchor: ANCHOR });
    const jwt = await new SignJWT({
      body_sha256: createHash("sha256").update(body).digest("base64"),
    })
      .setProtectedHeader({ alg: "RS256" })
      .setIssuer(ANCHOR)
      .setAudience("sudomimus-connect")
      .setJti(randomUUID())
      .setIssuedAt()
      .setExpirationTime("30s")
      .sign(key);
    const headers = { Authorization: `SudomimusClientJWT ${jwt}` };
    const keys = JSON.parse(await call("/establish", { method: "POST", headers, body }));
    await signInByEmail(`${origin}/?exposure-key=${keys.exposureKey}`, email);
    const polled = JSON.parse(
      await call("/status-poll", { method: "POST", body: JSON.stringify(keys) }),
    );
    return JSON.parse(
      await call("/redeem", { method: "POST", body: JSON.stringify({ ...keys, ...polled }) }),
    ).refreshToken;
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
