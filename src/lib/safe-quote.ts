const OMITTED = "…";

/** Parts of a URI or a name that may be a secret, or may name a person. */
const PRIVATE_PARTS = [
  // Whatever follows the start of a query, a fragment or a path's parameters.
  /(?<=[?#;]).+/g,
  // An email address.
  /(?<=^|\/)[^/]*(?:@|%40)[^/]*/g,
  // A JWT, a long key or id, and a long number.
  /eyJ[\w.-]+|(?<![\w-])(?=[\w-]*\d)[\w-]{20,}|\d{7,}/g,
];
const USER_INFO = /(?<=\/\/)[^/?#]*@/;
const HOST = /^[a-z][a-z\d+.-]*:\/\/[^/?#;]*/i;

/**
 * Makes a stranger's URI or name fit to store and to show. What may be private is left out. Spaces
 * and all but ASCII are replaced, so that the text is neither a sentence nor a look-alike.
 */
export function quoteSafely(text: string, maxLength: number): string {
  const plain = text.replace(/[^!-~]/gu, "\uFFFD").replace(USER_INFO, OMITTED);
  const [host = ""] = HOST.exec(plain) ?? [];
  const rest = plain.slice(host.length);
  const quote = host + PRIVATE_PARTS.reduce((kept, part) => kept.replace(part, OMITTED), rest);
  return quote.length > maxLength ? quote.slice(0, maxLength - 1) + OMITTED : quote;
}
