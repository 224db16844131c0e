import { isDeepStrictEqual } from "node:util";
import type { DOMAIN_POLICIES } from "../../directory/federation/terms.ts";
import type { Application, Connector, Resource, Webhook } from "./file-schema.ts";

interface ChangeOf<Kind, Document> {
  readonly kind: Kind;
  /** The entry's key in the file, which for a resource, domain, group or webhook is its name. */
  readonly anchor: string;
  readonly action: "create" | "update" | "none";
  readonly before: Document | null;
  readonly after: Document;
}

export interface DomainPolicy {
  readonly policy: (typeof DOMAIN_POLICIES)[number];
  readonly connector?: string;
}

export interface ConnectorChange extends ChangeOf<"connector", Connector> {
  /** The environment variable whose value is sent along. No change holds a secret itself. */
  readonly clientSecretFrom: string | undefined;
}

export interface DomainChange extends ChangeOf<"domain", DomainPolicy> {
  readonly name: string;
  readonly organization: string;
  /** Whether this run is the one that claims the domain. */
  readonly isNewClaim: boolean;
}

export interface GroupChange extends ChangeOf<"group", { readonly description: string }> {
  readonly organization: string;
}

/** The addresses that are added to the group whose name is the `anchor`. */
export interface MembersChange
  extends ChangeOf<"members", { readonly members: readonly string[] }> {
  readonly organization: string;
  /** Whether the group also has members that the file does not list. They stay. */
  readonly hasOthers: boolean;
}

export interface WebhookChange extends ChangeOf<"webhook", Webhook> {
  readonly application: string;
  /** Whether the file itself says `enabled: true`, which takes over a webhook that a member set. */
  readonly isExpresslyEnabled: boolean;
}

export type ResourceChange = ChangeOf<"resource", Resource> & { readonly name: string };
export type ApplicationChange = ChangeOf<"application", Application>;
export type Change =
  | ChangeOf<"organization", { readonly name: string }>
  | ConnectorChange
  | GroupChange
  | MembersChange
  | ResourceChange
  | ApplicationChange
  | WebhookChange
  | DomainChange;

export function compare<Kind extends Change["kind"], Document>(
  kind: Kind,
  anchor: string,
  { before, after }: { before: Document | undefined; after: Document },
): ChangeOf<Kind, Document> {
  if (!before) return { kind, anchor, action: "create", before: null, after };
  const action = isDeepStrictEqual(before, after) ? "none" : "update";
  return { kind, anchor, action, before, after };
}

/** Names what a change is about, such as "application notes". */
export function subjectOf(change: Change): string {
  const kind = change.kind === "members" ? "members of group" : change.kind;
  if ("application" in change) return `${kind} ${change.anchor} of ${change.application}`;
  const owner = "organization" in change ? ` of ${change.organization}` : "";
  return `${kind} ${change.anchor}${owner}`;
}
