import { readdirSync } from "node:fs";

// Each module in services/ stands in for outside services. It exports `serves(hostname)` and
// `handle(request)`, and runs in Node, behind Miniflare's outbound service.

const standIns = await Promise.all(
  readdirSync(new URL("services", import.meta.url)).map(
    (file) => import(new URL(`services/${file}`, import.meta.url)),
  ),
);

/** Answers every request that leaves workerd. None reaches a network. */
export async function outboundService(request) {
  const { hostname } = new URL(request.url);
  const standIn = standIns.find(({ serves }) => serves(hostname));
  return standIn
    ? standIn.handle(request)
    : new Response(`Nothing stands in for ${hostname}`, { status: 502 });
}
