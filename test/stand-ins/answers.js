import { setTimeout as sleep } from "node:timers/promises";

export const json = (body, status = 200, headers = {}) => Response.json(body, { status, headers });

export const html = (text, status) =>
  new Response(`<!doctype html><title>${text}</title>`, {
    status,
    headers: { "Content-Type": "text/html" },
  });

export function redirect(address, parameters) {
  const url = new URL(address);
  for (const [name, value] of Object.entries(parameters)) {
    if (value !== undefined && value !== null) url.searchParams.set(name, value);
  }
  return new Response(null, { status: 302, headers: { Location: url.href } });
}

const OUTAGES = {
  busy: () =>
    json({ message: "You are being rate limited.", retry_after: 1.5 }, 429, { "Retry-After": "2" }),
  broken: () => html("Bad gateway", 502),
  blocked: () => html("error code: 1015", 403),
  maintenance: () => html("Back soon", 200),
  silent: () => sleep(30_000, html("Gateway timeout", 504), { ref: false }),
};

/** The answer of a provider that is down, if the visit has `outage`. `outageAt` is `exchange`, or `api`. */
export function outageOf({ outage, outageAt = "exchange" }, step) {
  return outage && outageAt === step ? OUTAGES[outage]() : undefined;
}

/** A handler from a table such as `{ "GET host/path": handle }`. A path that ends in `/*` takes one more part. */
export const routed = (routes) => (request) => {
  const { host, pathname } = new URL(request.url);
  const key = `${request.method} ${host}${pathname}`;
  const handle = routes[key] ?? routes[key.replace(/[^/]+$/, "*")];
  return handle ? handle(request) : html("Not found", 404);
};

export const isForm = (request) =>
  request.headers.get("Content-Type")?.startsWith("application/x-www-form-urlencoded");
