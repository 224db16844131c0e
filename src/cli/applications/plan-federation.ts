import { DEFAULT_ORGANIZATION } from "../../rules/fields.ts";
import { type ConnectorChange, compare, type DomainChange, type DomainPolicy } from "./change.ts";
import type { ApplicationsFile, Connector } from "./file-schema.ts";
import type { ServerState } from "./read-server.ts";
import type { Problem } from "./source-file.ts";

const UNENFORCED: DomainPolicy = { policy: "ALLOW_ALL" };

export interface PlanOptions {
  /** The server never shows a secret, so a new one is a change only when the operator says so. */
  readonly resendSecrets?: boolean;
}

export function planConnectors(
  wanted: ApplicationsFile,
  stored: ServerState,
  { resendSecrets }: PlanOptions,
): ConnectorChange[] {
  return Object.entries(wanted.connectors).map(([anchor, entry]) => {
    const { clientSecret, groupsClaim, groupPatterns, ...connector } = entry;
    const before = stored.connectors.get(anchor);
    const { organization = before?.organization ?? DEFAULT_ORGANIZATION } = connector;
    const after = { organization, ...connector, ...mappingOf(entry, before) };
    const change = compare("connector", anchor, { before, after });
    const isResent = change.action === "none" && resendSecrets && clientSecret;
    const action = isResent ? "update" : change.action;
    return { ...change, action, clientSecretFrom: clientSecret?.env };
  });
}

/** Ending a mapping deletes its groups, so a file that says nothing of it leaves it as it is. */
function mappingOf(entry: ApplicationsFile["connectors"][string], before: Connector | undefined) {
  const { groupsClaim, groupPatterns } =
    entry.groupsClaim === undefined ? { ...before, ...entry } : entry;
  return { ...(groupsClaim && { groupsClaim }), ...(groupPatterns && { groupPatterns }) };
}

/** Finds what the server would refuse of the connectors. */
export function refusedConnectors(changes: readonly ConnectorChange[]): Problem[] {
  return changes.flatMap(({ anchor, before, after, clientSecretFrom }) => {
    const at = (field: string, message: string) => ({
      path: ["connectors", anchor, field],
      message,
    });
    if (!before) return clientSecretFrom ? [] : at("clientSecret", "is needed for a new connector");
    return (["organization", "issuer"] as const)
      .filter((field) => before[field] !== after[field])
      .map((field) => at(field, `cannot change from ${before[field]}: use a new anchor`));
  });
}

/**
 * A claim and a policy are separate changes, since a policy must wait for the domain's proof. The
 * changes that may have to wait come last, so that they hold up no other.
 */
export function planDomains(wanted: ApplicationsFile, stored: ServerState): DomainChange[] {
  const planned = domainsIn(wanted).flatMap(({ organization, name, policy, connector }) => {
    const domain = stored.domains.get(organization)?.get(name);
    const step = (before: DomainPolicy | undefined, after: DomainPolicy) => ({
      change: {
        ...compare("domain", name, { before, after }),
        name,
        organization,
        isNewClaim: !domain,
      },
      mayWait: after.policy === "SSO_ONLY" && domain?.status !== "PROVED",
    });
    const present = policyWith(domain?.connector);
    const after = policy ? policyWith(connector) : present;
    if (domain) return [step(present, after)];
    return [step(undefined, present), ...(connector ? [step(present, after)] : [])];
  });
  return planned
    .sort((first, second) => Number(first.mayWait) - Number(second.mayWait))
    .map(({ change }) => change);
}

/** Finds the policies that name a connector which their organization will not have. */
export function foreignConnectors(
  wanted: ApplicationsFile,
  stored: ServerState,
  planned: readonly ConnectorChange[],
): Problem[] {
  return domainsIn(wanted).flatMap(({ organization, name, connector }) => {
    if (!connector) return [];
    const found =
      planned.find(({ anchor }) => anchor === connector)?.after ?? stored.connectors.get(connector);
    if (found?.organization === organization) return [];
    const message = found
      ? `${connector} belongs to the organization ${found.organization}`
      : `${connector} does not exist: add it under "connectors:"`;
    return [{ path: ["domains", organization, name, "connector"], message }];
  });
}

/** A domain is under `SSO_ONLY` exactly if it has a connector. */
export function policyWith(connector: string | null | undefined): DomainPolicy {
  return connector ? { policy: "SSO_ONLY", connector } : UNENFORCED;
}

function domainsIn({ domains }: ApplicationsFile) {
  return Object.entries(domains).flatMap(([organization, named]) =>
    Object.entries(named).map(([name, domain]) => ({ organization, name, ...domain })),
  );
}
