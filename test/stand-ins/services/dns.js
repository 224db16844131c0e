// Cloudflare's resolver, in its JSON form. A test sets what a name answers with a PUT of
// `{ Status, Answer }`, or of `{ outage }` for an HTTP status.

const names = new Map();

export const serves = (hostname) => hostname === "cloudflare-dns.com";

export async function handle(request) {
  const { pathname, searchParams } = new URL(request.url);
  const name = searchParams.get("name");
  if (pathname === "/control") {
    names.set(name, await request.json());
    return Response.json({});
  }
  const isWellFormed =
    pathname === "/dns-query" &&
    request.headers.get("Accept") === "application/dns-json" &&
    searchParams.get("type") === "TXT" &&
    /^([\w-]{1,63}\.)+[\w-]{1,63}$/.test(name);
  if (!isWellFormed) return new Response("Bad request", { status: 400 });
  const { outage, Status = 0, Answer } = names.get(name) ?? { Status: 3 };
  if (outage) return new Response("<h1>Error</h1>", { status: outage });
  return Response.json({
    Status,
    AD: false,
    Answer: Answer?.map((it) => ({ name, TTL: 60, ...it })),
  });
}
