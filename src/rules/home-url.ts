import { canonicalHost, isLoopback, isSecureWebUrl } from "../lib/urls.ts";
import type { Configuration } from "./configuration.ts";
import { oidcClientIn } from "./return.ts";

/**
 * Where a person starts to use an application: its `homeUrl`, or else the origin to which sign-ins
 * return. A loopback origin comes last, and a native client or a program may have none. Nobody is
 * sent to a disabled application, which an operator may have disabled for abuse.
 */
export function homeUrlOf({ enabled, homeUrl, returnRules }: Configuration): string | undefined {
  if (!enabled) return undefined;
  if (homeUrl) return homeUrl;
  const client = oidcClientIn(returnRules);
  const redirects = client?.applicationType === "native" ? [] : (client?.redirectUris ?? []);
  const callbacks = returnRules
    .flatMap((rule) =>
      rule.returnMethod === "CALLBACK" ? rule.payload.allowedCallbackDomains : [],
    )
    .flatMap((domain) => URL.parse(`https://${canonicalHost(domain)}`) ?? [])
    // A callback domain names no port, which a local server needs.
    .filter((url) => !isLoopback(url));
  const urls = [...redirects.flatMap((uri) => URL.parse(uri) ?? []), ...callbacks].filter(
    isSecureWebUrl,
  );
  const chosen = urls.find((url) => !isLoopback(url)) ?? urls[0];
  return chosen && `${chosen.origin}/`;
}
