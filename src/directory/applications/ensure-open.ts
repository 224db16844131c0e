import { emptyLayers, emptyLayersFor } from "../../rules/layers.ts";
import { MendableRefusal, nameRulesOwner } from "../../rules/mendable.ts";
import type { Application } from "./application.ts";

/**
 * Refuses a client whose application is disabled or has an empty layer. With an OAuth grant, only the
 * layers that judge it count, and the client is told the cause. Connect answers with the reason alone.
 */
export function ensureOpen(application: Application, grant?: string): void {
  const [emptyLayer] = grant ? emptyLayersFor(application, grant) : emptyLayers(application);
  if (application.enabled && !emptyLayer) return;
  const note = emptyLayer
    ? `The ${nameRulesOwner(application)} has no ${emptyLayer}`
    : "The application is disabled: its enabled field is false";
  throw new MendableRefusal("ApplicationDisabled", {
    application,
    mismatch: "disabled",
    note,
    detail: grant && note,
  });
}
