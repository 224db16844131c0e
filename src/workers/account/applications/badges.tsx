import type { Connection } from "../../../directory/accounts/connections.ts";
import { SelfRegisteredAnchor } from "../../../rules/fields.ts";
import { Badge } from "../../ui/workspace/blocks.tsx";
import type { PortalRequest } from "../request.ts";

interface BadgesProps {
  readonly request: PortalRequest;
  readonly connection: Connection;
  readonly isWithdrawn: boolean;
}

/** A self-registered client is marked as unverified, since it chose its own name. */
export function ApplicationBadges({ request, connection, isWithdrawn }: BadgesProps) {
  const words = request.words.applications;
  const isSelfRegistered = SelfRegisteredAnchor.safeParse(connection.anchor).success;
  return (
    <>
      {isSelfRegistered && <Badge tone="caution">{words.unverified}</Badge>}
      {!connection.outline.enabled && <Badge>{words.disabled}</Badge>}
      {connection.blockedAt !== null && <Badge tone="bad">{request.words.directory.blocked}</Badge>}
      {isWithdrawn && <Badge>{words.withdrawn}</Badge>}
    </>
  );
}
