import { Agent, type IncomingMessage, request } from "node:http";
import { json } from "node:stream/consumers";

const agent = new Agent({ keepAlive: true });

export interface Answer {
  readonly status: number | undefined;
  readonly body: Readonly<Record<string, unknown>>;
}

/** Lighter than `fetch`, which would take much of the CPU that the server needs. */
export async function post(url: string, body: object, headers: object = {}): Promise<Answer> {
  const isForm = body instanceof URLSearchParams;
  const type = isForm ? "application/x-www-form-urlencoded" : "application/json";
  const response = await new Promise<IncomingMessage>((resolve, reject) => {
    request(url, { method: "POST", agent, headers: { "Content-Type": type, ...headers } }, resolve)
      .on("error", reject)
      .end(isForm ? body.toString() : JSON.stringify(body));
  });
  return { status: response.statusCode, body: Object(await json(response)) };
}

/** A field of a successful answer. Anything else stops the benchmark. */
export function textIn({ status = 0, body }: Answer, field: string): string {
  const value = body[field];
  if (status < 300 && typeof value === "string" && value !== "") return value;
  throw new Error(`Expected ${field}, and got ${status} ${JSON.stringify(body)}`);
}

/** After a restart the connections that were kept lead nowhere. */
export function dropConnections(): void {
  agent.destroy();
}

/** As much of a browser as a sign-in needs: it keeps cookies, and follows no redirect by itself. */
export function aBrowser(send: typeof fetch = fetch) {
  const cookies = new Map<string, string>();
  return async (url: string | URL, form?: Record<string, string>): Promise<Response> => {
    const response = await send(url, {
      redirect: "manual",
      headers: { Cookie: [...cookies.values()].join("; ") },
      ...(form && { method: "POST", body: new URLSearchParams(form) }),
    });
    for (const [cookie = ""] of response.headers.getSetCookie().map((line) => line.split(";")))
      cookies.set(cookie.slice(0, cookie.indexOf("=")), cookie);
    return response;
  };
}

export type Browser = ReturnType<typeof aBrowser>;
