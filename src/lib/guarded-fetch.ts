import { readUpTo } from "./streams.ts";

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

/** The one way to fetch from an address that a user or client supplied. It follows no redirect. */
export async function guardedFetch(
  transport: Transport,
  { url, ...init }: { url: string } & Pick<RequestInit, "method" | "headers" | "body">,
  { timeout, maxBytes }: { timeout: number; maxBytes: number },
): Promise<string> {
  if (!isPublicUrl(url)) throw new OutboundFault("the address is not public https");
  try {
    const signal = AbortSignal.timeout(timeout);
    const response = await transport(new Request(url, { ...init, redirect: "manual", signal }));
    const bytes = await readUpTo(response.body, maxBytes);
    if (bytes.length > maxBytes) await response.body?.cancel();
    if (!response.ok) throw new OutboundFault(`the answer was ${response.status}`);
    if (bytes.length > maxBytes) throw new OutboundFault(`the answer was over ${maxBytes} bytes`);
    return new TextDecoder().decode(bytes);
  } catch (error) {
    throw error instanceof OutboundFault ? error : new OutboundFault("no answer came in time");
  }
}
