import { OAuthAuthorizationServer } from "@cloudflare/workers-oauth-provider";

// As its README's quick start has it. `/authorize` is the application's own, and here asks nothing.

interface Env {
  readonly OAUTH_KV: KVNamespace;
  readonly PUBLIC_URL: string;
}

let server: OAuthAuthorizationServer<Env> | undefined;

export default {
  async fetch(request, env, context) {
    server ??= new OAuthAuthorizationServer<Env>({
      issuer: env.PUBLIC_URL,
      resources: ["https://api.example.com/"],
      scopesSupported: ["offline_access"],
    });
    const { pathname, searchParams } = new URL(request.url);
    if (pathname === "/client")
      return Response.json(await server.getOAuthApi(env).createClient(await request.json()));
    if (pathname !== "/authorize") return server.fetch(request, env, context);

    const oauth = server.getOAuthApi(env);
    const asked = await oauth.parseAuthRequest(request);
    const email = searchParams.get("login_hint") ?? "";
    const { redirectTo } = await oauth.completeAuthorization({
      request: asked,
      userId: email,
      metadata: {},
      scope: asked.scope,
      props: { email },
    });
    return Response.redirect(redirectTo);
  },
} satisfies ExportedHandler<Env>;
