import { InvalidWebhookError } from "./errors.ts";
import { hasShape, parseJson } from "./shape.ts";
import { ageOf, durationOption, SECOND } from "./time.ts";
import type { WebhookEvent } from "./webhook-events.ts";

const DEFAULT_TOLERANCE_SECONDS = 300;
/** Standard Webhooks gives a secret at least 24 bytes. */
const MIN_SECRET_BYTES = 24;
/** A request's body is read before its sender is known, so reading stops far above any event. */
const MAX_BODY_BYTES = 1024 * 1024;
const HMAC = { name: "HMAC", hash: "SHA-256" };
const EVENT = { type: "string", timestamp: "string", data: "object" } as const;

export interface WebhookVerifierOptions {
  /** The webhook's secret, which begins `whsec_`. */
  readonly secret: string;
  /** How far a delivery's time may be from this machine's, either way. The default is 300. */
  readonly toleranceSeconds?: number | undefined;
}

/** A `Headers`, a `Map`, a list of pairs, or an object such as Node's `request.headers`. */
export type WebhookHeaders =
  Iterable<readonly [string, HeaderValue]> | Readonly<Record<string, HeaderValue>>;

type HeaderValue = string | readonly string[] | undefined;

/** A body exactly as it arrived. JSON that was parsed and written again has other bytes. */
export type WebhookBody = string | ArrayBuffer | Uint8Array;

/** Each method gives the event, or throws an `InvalidWebhookError`. */
export interface WebhookVerifier {
  verify(body: WebhookBody, headers: WebhookHeaders): Promise<WebhookEvent>;
  /** Reads the request's body, which nothing else may have read. */
  verifyRequest(request: Pick<Request, "body" | "bodyUsed" | "headers">): Promise<WebhookEvent>;
}

/** Makes a verifier for one webhook's deliveries, which are signed as Standard Webhooks says. */
export function createWebhookVerifier(options: WebhookVerifierOptions): WebhookVerifier {
  const { toleranceSeconds = DEFAULT_TOLERANCE_SECONDS } = options;
  const tolerance = durationOption("toleranceSeconds", toleranceSeconds);
  const secret = readSecret(options.secret);

  async function verify(body: WebhookBody, headers: WebhookHeaders): Promise<WebhookEvent> {
    const bytes = bytesOf(body);
    const id = headerIn(headers, "webhook-id");
    const timestamp = headerIn(headers, "webhook-timestamp");
    const signatures = headerIn(headers, "webhook-signature");
    // A dot in either would let the same signed bytes be split into another id, time and body.
    if (id.includes(".") || !/^\d+$/.test(timestamp))
      throw invalidWebhook("Its webhook-id or webhook-timestamp is malformed.");
    const signed = await new Blob([`${id}.${timestamp}.`, bytes]).arrayBuffer();
    if (!(await hasSignature(signatures, secret, signed)))
      throw invalidWebhook("No signature matches this secret and these exact bytes.");
    if (ageOf(Number(timestamp) * SECOND) > tolerance) {
      const detail = `Its time is more than ${toleranceSeconds} seconds from this machine's.`;
      throw new InvalidWebhookError("WebhookExpired", detail);
    }
    const event = parseJson(new TextDecoder().decode(bytes));
    if (!hasShape<WebhookEvent>(event, EVENT)) throw invalidWebhook("Its body is not an event.");
    return { ...event, id };
  }

  return {
    verify,
    verifyRequest: async (request) => verify(await readBody(request), request.headers),
  };
}

function invalidWebhook(detail: string): InvalidWebhookError {
  return new InvalidWebhookError("WebhookInvalid", detail);
}

function readSecret(secret: unknown): Uint8Array<ArrayBuffer> {
  const key = typeof secret === "string" && decodeBase64(secret.trim().replace(/^whsec_/, ""));
  if (key && key.length >= MIN_SECRET_BYTES) return key;
  throw new TypeError("secret must be the webhook's whole secret, which begins whsec_.");
}

/** While a secret is rotated, a delivery has one signature for each. Other versions are skipped. */
async function hasSignature(header: string, secret: Uint8Array<ArrayBuffer>, signed: ArrayBuffer) {
  const key = await crypto.subtle.importKey("raw", secret, HMAC, false, ["sign"]);
  const expected = new Uint8Array(await crypto.subtle.sign(HMAC, key, signed));
  // Repeated headers arrive joined by a comma and a space.
  return header.split(/,? +/).some((entry) => {
    const signature = entry.startsWith("v1,") && decodeBase64(entry.slice("v1,".length));
    return signature && isSame(signature, expected);
  });
}

/** Looks at every byte, so that the time taken does not tell how much of a guess was right. */
function isSame(one: Uint8Array, other: Uint8Array): boolean {
  if (one.length !== other.length) return false;
  return one.reduce((found, byte, index) => found | (byte ^ (other[index] ?? 0)), 0) === 0;
}

function headerIn(headers: WebhookHeaders, wanted: string): string {
  const entries = Symbol.iterator in headers ? [...headers] : Object.entries(headers);
  const values = entries.flatMap(([name, value = []]) =>
    name.toLowerCase() === wanted ? value : [],
  );
  if (values.some(Boolean)) return values.join(", ");
  throw invalidWebhook(`It has no ${wanted} header.`);
}

function bytesOf(body: WebhookBody): Uint8Array<ArrayBuffer> {
  if (typeof body === "string") return new TextEncoder().encode(body);
  if (body instanceof ArrayBuffer || ArrayBuffer.isView(body)) return new Uint8Array(body);
  throw new TypeError("The body must be the text or bytes that arrived, and not parsed JSON.");
}

async function readBody({ body, bodyUsed }: Pick<Request, "body" | "bodyUsed">) {
  if (bodyUsed) throw new TypeError("The request's body has been read. Give its bytes to verify.");
  let size = 0;
  const limit = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, controller) {
      size += chunk.length;
      if (size > MAX_BODY_BYTES) controller.terminate();
      else controller.enqueue(chunk);
    },
  });
  const bytes = await new Response(body?.pipeThrough(limit)).arrayBuffer();
  if (size > MAX_BODY_BYTES) throw invalidWebhook("Its body is too long.");
  return bytes;
}

function decodeBase64(text: string): Uint8Array<ArrayBuffer> | undefined {
  try {
    return Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
  } catch {
    return undefined;
  }
}
