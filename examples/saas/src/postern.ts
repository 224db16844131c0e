// The Worker's connections to Postern. Each is made once, so that it keeps its keys or its token.

import { env } from "cloudflare:workers";
import {
  createVerifier,
  createWebhookVerifier,
  DirectoryClient,
  PosternClient,
} from "postern-client";

declare global {
  namespace Cloudflare {
    interface Env {
      POSTERN_URL: string;
      CLIENT_AUTH_KEY: string;
      CLIENT_SECRET: string;
      WEBHOOK_SECRET: string;
      NOTES: KVNamespace;
    }
  }
}

const application = { url: env.POSTERN_URL, applicationAnchor: "jotter" };

export const ADMINS = "jotter-admins";
export const MEMBERS = "jotter-members";

export const client = new PosternClient({
  ...application,
  clientAuthPrivateKey: env.CLIENT_AUTH_KEY,
});
export const verifier = createVerifier(application);
export const directory = new DirectoryClient({ ...application, clientSecret: env.CLIENT_SECRET });
export const webhook = createWebhookVerifier({ secret: env.WEBHOOK_SECRET });
