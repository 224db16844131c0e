import { generateKeyPairSync, randomUUID } from "node:crypto";
import { createServer } from "node:http";
import Provider from "oidc-provider";
import { PUBLIC_CLIENT } from "../code-flow.ts";

// `oidc-provider` on Node with its in-memory adapter, in a process of its own. It signs anyone in.

const port = Number(process.argv[2]);
const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
const provider = new Provider(`http://localhost:${port}`, {
  clients: [
    {
      client_id: PUBLIC_CLIENT.id,
      redirect_uris: [PUBLIC_CLIENT.redirectUri],
      grant_types: ["authorization_code", "refresh_token"],
      token_endpoint_auth_method: "none",
    },
  ],
  jwks: { keys: [privateKey.export({ format: "jwk" })] },
  cookies: { keys: [randomUUID()] },
  routes: { authorization: "/authorize" },
  features: { devInteractions: { enabled: false } },
  findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub }) }),
});

const serve = provider.callback();
createServer(async (request, response) => {
  if (!request.url?.startsWith("/interaction/")) return serve(request, response);
  const accountId = randomUUID();
  const grant = new provider.Grant({ accountId, clientId: PUBLIC_CLIENT.id });
  grant.addOIDCScope("openid offline_access");
  const consent = { grantId: await grant.save() };
  return provider.interactionFinished(request, response, { login: { accountId }, consent });
}).listen(port, "127.0.0.1", () => process.send?.("ready"));
