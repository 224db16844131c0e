const LOOPBACK = /^(localhost|.+\.localhost|127(\.\d+){3}|\[::1\])$/;

/** Postern's origin. Tokens and keys travel to and from it, so plain http is for loopback only. */
export function readOrigin(address: string | URL): string {
  const url = URL.canParse(String(address)) ? new URL(address) : undefined;
  const isSecure =
    url?.protocol === "https:" || (url?.protocol === "http:" && LOOPBACK.test(url.hostname));
  if (url && isSecure && url.href === `${url.origin}/`) return url.origin;
  throw new TypeError(
    "url must be Postern's origin, such as https://id.example.com: https, or http on loopback, with no path.",
  );
}
