import { issuer } from "@openauthjs/openauth";
import { CloudflareStorage } from "@openauthjs/openauth/storage/cloudflare";
import { createSubjects } from "@openauthjs/openauth/subject";
import * as z from "zod";

// As its Cloudflare example has it, but made once for each isolate and not for each request, which
// lets it keep its keys. The provider signs anyone in.

interface Env {
  readonly OAUTH_KV: Parameters<typeof CloudflareStorage>[0]["namespace"];
}

let app: ReturnType<typeof createIssuer> | undefined;

function createIssuer(env: Env) {
  const storage = CloudflareStorage({ namespace: env.OAUTH_KV });
  return issuer({
    // Locally the clock moves between two lines, so its 60 seconds become 59, which KV refuses.
    storage: {
      ...storage,
      set: (key, value, expiry) =>
        storage.set(key, value, expiry && new Date(expiry.getTime() + 1000)),
    },
    subjects: createSubjects({ user: z.object({ email: z.string() }) }),
    providers: {
      anyone: {
        type: "anyone",
        init: (routes, { success }) => void routes.get("/authorize", (c) => success(c, {})),
      },
    },
    success: (context) => context.subject("user", { email: `${crypto.randomUUID()}@example.com` }),
  });
}

export default {
  fetch(request, env, context) {
    app ??= createIssuer(env);
    return app.fetch(request, env, context);
  },
} satisfies ExportedHandler<Env>;
