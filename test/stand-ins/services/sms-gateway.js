// A gateway that takes `{ to, text }` with a bearer token. A test reads a phone's texts, the newest
// first, with a GET of `/control?to=`.

export const SMS_SETTINGS = {
  SMS_GATEWAY_URL: "https://sms.example.com/messages",
  SMS_GATEWAY_TOKEN: "a-gateway-token-for-tests",
};

const texts = [];

export const serves = (hostname) => hostname === "sms.example.com";

export async function handle(request) {
  const { pathname, searchParams } = new URL(request.url);
  if (pathname === "/control")
    return Response.json(texts.filter(({ to }) => to === searchParams.get("to")));
  if (request.headers.get("Authorization") !== `Bearer ${SMS_SETTINGS.SMS_GATEWAY_TOKEN}`)
    return new Response("Unauthorized", { status: 401 });
  const { to, text } = await request.json();
  if (pathname !== "/messages" || !/^\+\d+$/.test(to) || !text)
    return new Response("Bad request", { status: 400 });
  texts.unshift({ to, text });
  return Response.json({}, { status: 202 });
}
