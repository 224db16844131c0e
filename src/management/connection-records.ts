import type { Connection } from "../directory/accounts/connections.ts";
import { listExchanges, type RecordedExchange } from "../directory/accounts/exchanges.ts";
import { listAcceptedInvitations } from "../directory/accounts/own-groups.ts";
import { readStandings } from "../directory/accounts/read-standing.ts";
import {
  canonicalIdentifier,
  type Resource,
  selectUsable,
} from "../directory/applications/resources/resource.ts";
import { grantedClaims, viewOfUser } from "../directory/users/user-view.ts";
import type { FamilySummary } from "../durable-objects/family.ts";
import type { Database } from "../platform/db/database.ts";
import type { Deployment } from "../platform/services.ts";
import type { Attributes } from "../rules/attributes.ts";
import { directoryFactsOf } from "../rules/directory-claims.ts";
import { groupsToldTo, type Recipient, recipientAt } from "../rules/disclosure.ts";
import { Refusal } from "../rules/errors.ts";
import { SelfRegisteredAnchor, TEMPLATE_ANCHOR } from "../rules/fields.ts";
import { type LiveStanding, sessionEmail } from "../rules/standing.ts";

/** What is held about a person for one application. The portal, the export and the console show it. */
export interface ConnectionRecord {
  readonly groups: readonly {
    readonly name: string;
    readonly isTold: boolean;
    readonly hasAcceptedInvitation: boolean;
  }[];
  readonly attributes: Attributes;
  readonly recipients: readonly Recipient[];
  /** The resources that the person has let the application use, by the identifiers in their grant. */
  readonly resources: ReadonlyMap<string, Resource>;
  /** The exchanges of this application's tokens. */
  readonly exchangedBy: readonly RecordedExchange[];
  /** The exchanges that this application made. */
  readonly exchangedFrom: readonly RecordedExchange[];
}

/** Reads the records of many connections at once, and returns the function that gives each. */
export async function readConnectionRecords(
  deployment: Deployment,
  accountId: string,
  connections: readonly Connection[],
) {
  const { db } = deployment;
  const holderOf = ({ id }: Connection) => ({ accountId, applicationId: id });
  const [standingOf, invitations, exchanges, resourcesOf] = await Promise.all([
    readStandings(deployment, connections.map(holderOf)),
    listAcceptedInvitations(db, accountId),
    listExchanges(db, accountId),
    readResources(db, connections),
  ]);

  return async (
    connection: Connection,
    sessions: readonly FamilySummary[],
  ): Promise<ConnectionRecord> => {
    const { standing } = await standingOf(holderOf(connection));
    if (standing.status === "DELETED") throw new Refusal("AccountDeleted");
    const resources = resourcesOf(connection);
    const { told, recipients } = disclosureOf(connection, standing, sessions, resources);
    const accepted = invitations.filter(({ sectorKey }) => sectorKey === connection.sectorKey);
    const names = [...new Set(standing.groups?.map(({ name }) => name))].sort();
    return {
      groups: names.map((name) => ({
        name,
        isTold: told.has(name),
        hasAcceptedInvitation: accepted.some(({ group }) => group === name),
      })),
      attributes: standing.attributes ?? {},
      recipients,
      resources,
      exchangedBy: exchanges.filter(({ from }) => from === connection.anchor),
      exchangedFrom: exchanges.filter(({ service }) => service === connection.anchor),
    };
  };
}

/** Each session speaks for its own address, and a list or a webhook for that of the latest sign-in. */
function disclosureOf(
  { outline, organization }: Connection,
  standing: LiveStanding,
  sessions: readonly FamilySummary[],
  resources: ReadonlyMap<string, Resource>,
) {
  const application = { ...outline, organization: standing.organization ?? organization };
  const addresses = new Set(sessions.map(({ email }) => sessionEmail(standing, email)));
  const ofSessions = [...addresses].map((address) => directoryFactsOf(standing, address));
  const told = new Set([
    ...viewOfUser(outline, standing).groups,
    ...groupsToldTo(application, ofSessions),
  ]);
  const occasions =
    sessions.length > 0 ? ofSessions : [directoryFactsOf(standing, standing.sharedAddress)];
  const granted = grantedClaims(outline, { ...standing, sharedAddress: standing.emails[0] });
  const recipients = [...resources].flatMap(
    ([identifier, resource]) =>
      recipientAt({ application, resource, identifier }, occasions, granted) ?? [],
  );
  // The application holds a resource's token, and can read it unless it is opaque.
  const readable = recipients
    .filter(({ resource }) => resources.get(resource)?.accessTokenFormat === "jwt")
    .flatMap(({ groups }) => groups);
  return { told: new Set([...told, ...readable]), recipients };
}

/** Only a resource that the application can still use counts, since a stranger can take a freed identifier. */
async function readResources(db: Database, connections: readonly Connection[]) {
  const listers = [...new Set(connections.filter((it) => allowedBy(it).length > 0).map(listerOf))];
  const [first, ...others] = listers.map((anchor) => selectUsable(db, anchor));
  const lists = first ? await db.batch([first, ...others]) : [];
  return (connection: Connection): Map<string, Resource> => {
    const usable = lists[listers.indexOf(listerOf(connection))] ?? [];
    return new Map(
      allowedBy(connection).flatMap((identifier) =>
        usable
          .filter((resource) => resource.canonicalIdentifier === canonicalIdentifier(identifier))
          .map((resource) => [identifier, resource] as const),
      ),
    );
  };
}

function allowedBy({ permissions }: Connection): string[] {
  return [...new Set(Object.keys(permissions ?? {}).flatMap((key) => key.split(" ")[1] ?? []))];
}

/** A self-registered client uses the resources that the template lists. */
function listerOf({ anchor }: Connection): string {
  return SelfRegisteredAnchor.safeParse(anchor).success ? TEMPLATE_ANCHOR : anchor;
}
