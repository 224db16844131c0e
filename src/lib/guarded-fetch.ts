import { readUpTo } from "./streams.ts";
import { isLoopback, isSecureWebUrl } from "./urls.ts";

export type Transport = (request: Request) => Promise<Response>;

/** Names that resolve only within some network (RFC 6761, RFC 6762, RFC 8375, and common use). */
const PRIVATE_SUFFIX =
  /(?:^|\.)(?:localhost|local|localdomain|internal|intranet|lan|home|corp|arpa|onion)$/;

/** Why a guarded request gave no answer. The message is safe to show. */
export class OutboundFault extends Error {}

/** Whether a URL is https, with no user info, at a host name that is neither an address nor private. */
export function isPublicUrl(text: string): boolean {
  const url = URL.parse(text);
  if (url?.protocol !== "https:" || url.username || url.password) return false;
  const host = url.hostname.replace(/\.+$/, "");
  return /^(?:[\w-]+\.)+[a-z][\w-]*$/.test(host) && !PRIVATE_SUFFIX.test(host);
}

/**
 * Whether the guard lets a URL through. `allowsLoopback` is for a server that is itself on loopback,
 * where people try webhooks, logouts and connectors against their own programs.
 */
export function isReachableUrl(text: string, allowsLoopback: boolean): boolean {
  const url = allowsLoopback ? URL.parse(text) : null;
  return isPublicUrl(text) || (url !== null && isLoopback(url) && isSecureWebUrl(url));
}

type Outbound = { url: string } & Pick<RequestInit, "method" | "headers" | "body">;

interface Bounds {
  readonly timeout: number;
  readonly maxBytes: number;
  readonly allowsLoopback?: boolean;
  /** Set when only the status counts, so that a success is not lost to a long or slow body. */
  readonly ignoresBody?: boolean;
}

/**
 * The one way to fetch from an address that a user or client supplied. It follows no redirect. The
 * answer has been read whole, and may have any status.
 */
export async function guardedRequest(
  transport: Transport,
  { url, ...init }: Outbound,
  { timeout, maxBytes, allowsLoopback = false, ignoresBody = false }: Bounds,
): Promise<Response> {
  if (!isReachableUrl(url, allowsLoopback))
    throw new OutboundFault("the address is not public https");
  try {
    const signal = AbortSignal.timeout(timeout);
    const response = await transport(new Request(url, { ...init, redirect: "manual", signal }));
    if (ignoresBody) {
      await response.body?.cancel();
      return new Response(null, response);
    }
    const bytes = await readUpTo(response.body, maxBytes);
    if (bytes.length <= maxBytes) return new Response(bytes.length > 0 ? bytes : null, response);
    await response.body?.cancel();
    throw new OutboundFault(
      response.ok ? `the answer was over ${maxBytes} bytes` : `the answer was ${response.status}`,
    );
  } catch (error) {
    throw error instanceof OutboundFault ? error : new OutboundFault("no answer came in time");
  }
}

/** The text of a successful answer. */
export async function guardedFetch(
  transport: Transport,
  request: Outbound,
  bounds: Bounds,
): Promise<string> {
  const response = await guardedRequest(transport, request, bounds);
  if (!response.ok) throw new OutboundFault(`the answer was ${response.status}`);
  return response.text();
}
