import { emptyLayers } from "../../rules/layers.ts";
import { MendableRefusal, nameRulesOwner } from "../../rules/mendable.ts";
import type { Application } from "./application.ts";

/** Refuses a client whose application is disabled or has an empty layer, and says which it is. */
export function ensureOpen(application: Application, lacking = emptyLayers(application)): void {
  const [emptyLayer] = lacking;
  if (application.enabled && !emptyLayer) return;
  const detail = emptyLayer
    ? `The ${nameRulesOwner(application)} has no ${emptyLayer}`
    : "The application is disabled: its enabled field is false";
  throw new MendableRefusal("ApplicationDisabled", {
    application,
    mismatch: "disabled",
    note: detail,
    detail,
  });
}
