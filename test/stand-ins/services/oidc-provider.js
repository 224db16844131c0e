import { generateKeyPairSync, randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";

// A real `oidc-provider` for each host name, on a loopback port, as if behind a proxy that ends TLS.
// A PUT to /control starts one for a client. Whatever is typed as the login is the verified address.

const ports = new Map();

export const serves = (hostname) => hostname.endsWith(".op.example.com");

export async function handle(request) {
  const { hostname, origin, pathname, search } = new URL(request.url);
  if (pathname === "/control") {
    ports.set(hostname, await start(origin, await request.json()));
    return Response.json([]);
  }
  const passed = ["accept", "authorization", "content-type", "cookie"];
  const response = await fetch(`http://127.0.0.1:${ports.get(hostname)}${pathname}${search}`, {
    method: request.method,
    headers: [
      ...[...request.headers].filter(([name]) => passed.includes(name)),
      ["X-Forwarded-Host", hostname],
      ["X-Forwarded-Proto", "https"],
    ],
    body: request.method === "POST" ? await request.text() : undefined,
    redirect: "manual",
  });
  return new Response(await response.arrayBuffer(), response);
}

async function start(issuer, { clientId, clientSecret, callbackUrl, tokenEndpointAuthMethod }) {
  const { default: Provider } = await import("oidc-provider");
  const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
  const provider = new Provider(issuer, {
    clients: [
      {
        client_id: clientId,
        client_secret: clientSecret,
        redirect_uris: [callbackUrl],
        token_endpoint_auth_method: tokenEndpointAuthMethod,
      },
    ],
    jwks: { keys: [privateKey.export({ format: "jwk" })] },
    cookies: { keys: [randomUUID()] },
    pkce: { required: () => true },
    ttl: { AccessToken: 600, Grant: 600, IdToken: 600, Interaction: 600, Session: 600 },
    claims: { email: ["email", "email_verified"], profile: ["given_name"] },
    findAccount: (_, sub) => ({
      accountId: sub,
      claims: () => ({ sub, email: sub, email_verified: true, given_name: "Pat" }),
    }),
  });
  provider.proxy = true;
  const server = createServer(provider.callback()).on("connection", (socket) => socket.unref());
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  return server.address().port;
}
