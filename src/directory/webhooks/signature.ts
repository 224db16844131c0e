import { randomBytes } from "../../lib/ids.ts";

// Secrets and signatures, as the Standard Webhooks specification has them.

const SECRET_PREFIX = "whsec_";
const SECRET_BYTES = 32;

export function newWebhookSecret(): string {
  return SECRET_PREFIX + randomBytes(SECRET_BYTES).toBase64();
}

export function webhookSecretContext(endpoint: { applicationId: string; name: string }): string {
  return `webhook secret ${endpoint.applicationId} ${endpoint.name}`;
}

interface Message {
  readonly id: string;
  /** The time of this attempt, in seconds. */
  readonly timestamp: number;
  readonly body: string;
}

/** The headers that sign a message, once with each secret. */
export async function signatureHeaders(
  secrets: readonly string[],
  { id, timestamp, body }: Message,
) {
  const content = new TextEncoder().encode(`${id}.${timestamp}.${body}`);
  const signatures = await Promise.all(secrets.map((secret) => sign(secret, content)));
  return {
    "webhook-id": id,
    "webhook-timestamp": String(timestamp),
    "webhook-signature": signatures.join(" "),
  };
}

async function sign(secret: string, content: Uint8Array): Promise<string> {
  const bytes = Uint8Array.fromBase64(secret.slice(SECRET_PREFIX.length));
  const algorithm = { name: "HMAC", hash: "SHA-256" };
  const key = await crypto.subtle.importKey("raw", bytes, algorithm, false, ["sign"]);
  return `v1,${new Uint8Array(await crypto.subtle.sign("HMAC", key, content)).toBase64()}`;
}
