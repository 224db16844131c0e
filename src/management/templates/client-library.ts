/** The file of `postern-client` that every deployment serves at its root. */
export const CLIENT_ARCHIVE = "postern-client.tgz";

/**
 * The command that gives an application `postern-client`. It keeps the file in the application,
 * since a lockfile that named the address would break when an upgrade changed what is served there.
 */
export function installCommand(issuer: string): string {
  const url = `${issuer}/${CLIENT_ARCHIVE}`;
  // A shell would read the brackets of an IPv6 address as a pattern.
  const word = /^[\w.:/-]+$/.test(url) ? url : `"${url}"`;
  return `curl -fsSO ${word} && npm install ./${CLIENT_ARCHIVE}`;
}
