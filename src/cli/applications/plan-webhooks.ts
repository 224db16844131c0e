import { DEFAULT_ORGANIZATION } from "../../rules/fields.ts";
import { WEBHOOKS } from "../../rules/limits.ts";
import { compare, type WebhookChange } from "./change.ts";
import type { ApplicationsFile } from "./file-schema.ts";
import type { ServerState } from "./read-server.ts";
import type { Problem } from "./source-file.ts";

export function planWebhooks(wanted: ApplicationsFile, stored: ServerState): WebhookChange[] {
  return Object.entries(wanted.webhooks).flatMap(([application, named]) =>
    Object.entries(named).map(([name, { url, events, enabled }]) => {
      const before = stored.webhooks.get(application)?.get(name);
      const after = { url, events: [...new Set(events)], enabled: enabled ?? true };
      const change = compare("webhook", name, { before, after });
      return { ...change, application, isExpresslyEnabled: enabled === true };
    }),
  );
}

export function refusedWebhooks(wanted: ApplicationsFile, stored: ServerState): Problem[] {
  return Object.entries(wanted.webhooks).flatMap(([anchor, named]) => {
    const at = (message: string) => ({ path: ["webhooks", anchor], message });
    const owner = stored.applications.get(anchor)?.organization;
    // Members who took the anchor first could send the file's endpoint events of their own making.
    if (!Object.hasOwn(wanted.applications, anchor) && owner !== DEFAULT_ORGANIZATION) {
      const fault = owner ? `belongs to the organization ${owner}` : "does not exist";
      return at(`${anchor} ${fault}: add it under "applications:"`);
    }
    const { size } = new Set([
      ...Object.keys(named),
      ...(stored.webhooks.get(anchor)?.keys() ?? []),
    ]);
    if (size <= WEBHOOKS.perApplication) return [];
    return at(`would have ${size} webhooks, and can have ${WEBHOOKS.perApplication}`);
  });
}
