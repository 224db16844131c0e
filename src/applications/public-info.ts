import { publishedKeys } from "../keys/signing-keys.ts";
import { localizedName } from "../rules/configuration.ts";
import type { Services } from "../services.ts";
import { requireApplication } from "./find-application.ts";

/** What anyone may know of an application. A disabled one still answers: its tokens may be live. */
export async function publicInfo(services: Services, anchor: string, locale: string) {
  const application = await requireApplication(services, anchor, { outlastOutage: true });
  return {
    applicationAnchor: application.anchor,
    applicationName: localizedName(application, locale),
    applicationPublicKey: application.keys.signing.publicPem,
    keys: publishedKeys(application.keys).map(({ kid, pem }) => ({ kid, publicKey: pem })),
  };
}
