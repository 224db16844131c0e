import type { Env } from "postern";

declare module "postern" {
  interface Env {
    readonly SMS_GATEWAY_URL?: string;
    readonly SMS_GATEWAY_TOKEN?: string;
  }
}

const TIMEOUT_MS = 5000;

/** Change this to suit your provider. This one takes JSON and a bearer token. */
export async function sendText(env: Env, to: string, text: string): Promise<void> {
  const { SMS_GATEWAY_URL: url, SMS_GATEWAY_TOKEN: token } = env;
  if (!url || !token) throw new Error("Set SMS_GATEWAY_URL and SMS_GATEWAY_TOKEN");
  const response = await fetch(url, {
    method: "POST",
    headers: { Authorization: `Bearer ${token}`, "Content-Type": "application/json" },
    body: JSON.stringify({ to, text }),
    signal: AbortSignal.timeout(TIMEOUT_MS),
  });
  await response.body?.cancel();
  if (!response.ok) throw new Error(`The SMS gateway answered ${response.status}`);
}
