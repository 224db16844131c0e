const LOOPBACK = /^(localhost|.+\.localhost|127(\.\d+){3}|\[::1\])$/;

/** Tokens and keys travel to and from an origin, so plain http is for loopback only. */
export function readOrigin(
  address: string | URL,
  demand = "url must be Postern's origin, such as https://id.example.com",
): string {
  const url = URL.canParse(String(address)) ? new URL(address) : undefined;
  const isSecure =
    url?.protocol === "https:" || (url?.protocol === "http:" && LOOPBACK.test(url.hostname));
  if (url && isSecure && url.href === `${url.origin}/`) return url.origin;
  throw new TypeError(`${demand}: https, or http on loopback, with no path.`);
}
