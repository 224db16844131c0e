const LOOPBACK_HOSTS = new Set(["localhost", "127.0.0.1", "[::1]"]);

export function isLoopback(url: URL): boolean {
  return LOOPBACK_HOSTS.has(url.hostname);
}

/** Whether the URL is https, or http on loopback, and has no user info. */
export function isSecureWebUrl(url: URL): boolean {
  const secure = url.protocol === "https:" || (url.protocol === "http:" && isLoopback(url));
  return secure && url.username === "" && url.password === "";
}

/** A bare host name as URLs spell it (lower case, punycode), or nothing if the text is not one. */
export function canonicalHost(text: string): string | undefined {
  if (!/^(?:[\p{L}\p{M}\p{N}_.。-]+|\[[\da-f:]+\])$/iu.test(text)) return undefined;
  return URL.parse(`https://${text}`)?.hostname;
}

/** Sets query parameters, and leaves every other byte of the query and the fragment as it is. */
export function withParameters(address: string, parameters: Record<string, string>): string {
  const url = new URL(address);
  const isReplaced = (pair: string) =>
    [...new URLSearchParams(pair).keys()].some((name) => Object.hasOwn(parameters, name));
  const kept = url.search
    .slice(1)
    .split("&")
    .filter((pair) => pair !== "" && !isReplaced(pair));
  url.search = `?${[...kept, new URLSearchParams(parameters)].join("&")}`;
  return url.href;
}
