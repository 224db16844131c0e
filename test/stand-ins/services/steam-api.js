// Steam's ISteamUserAuth/AuthenticateUserTicket. A ticket is the hex of a JSON object that says how
// Steam treats it, so nothing is remembered and, as at Steam, a ticket verifies any number of times.

export const PUBLISHER_KEY = "0123456789ABCDEF0123456789ABCDEF";
const PATH = /^\/ISteamUserAuth\/AuthenticateUserTicket\/v0*1\/?$/;

const html = (status) =>
  new Response(`<html><body>${status}</body></html>`, {
    status,
    headers: { "Content-Type": "text/html" },
  });
const rejection = (errorcode, errordesc) =>
  Response.json({ response: { error: { errorcode, errordesc } } });

const FAULTS = {
  cancelled: () => rejection(101, "Invalid ticket"),
  busy: () => html(429),
  broken: () => html(503),
  garbled: () => html(200),
  empty: () => Response.json({ response: {} }),
};

export const serves = (hostname) => hostname === "partner.steam-api.com";

export function handle(request) {
  const { pathname, searchParams: query } = new URL(request.url);
  if (!PATH.test(pathname)) return html(404);
  if (request.method !== "GET") return html(405);
  if ((request.headers.get("x-webapi-key") ?? query.get("key")) !== PUBLISHER_KEY) return html(403);
  if (!query.has("appid") || !query.has("ticket")) return html(400);

  const ticket = read(query.get("ticket"));
  if (!ticket) return rejection(3, "Invalid parameter");
  if (ticket.fault) return FAULTS[ticket.fault]();
  if (String(ticket.appId) !== query.get("appid")) return rejection(102, "Ticket for other app");
  // Steam checks the identity only if it is told one.
  if (query.has("identity") && query.get("identity") !== ticket.identity)
    return rejection(105, "Invalid identity");

  const { steamId, owner = steamId, result = "OK", isBanned = false } = ticket;
  const params = {
    result,
    steamid: steamId,
    ownersteamid: result === "OK" ? owner : "0",
    vacbanned: isBanned,
    publisherbanned: isBanned,
  };
  return Response.json({ response: { params } });
}

function read(hex) {
  if (!/^([0-9a-f]{2}){1,2560}$/i.test(hex)) return undefined;
  try {
    return JSON.parse(decodeURIComponent(hex.replace(/../g, "%$&")));
  } catch {
    return undefined;
  }
}
