import { listEndpoints, whyDisabled } from "../../../directory/webhooks/endpoints.ts";
import { isPrivileged, reaches } from "../../../rules/roles.ts";
import { Notice } from "../../ui/components.tsx";
import { type ApplicationPageRequest, applicationPath } from "../request.ts";

/** Warns of the webhooks that Postern itself has disabled, if the reader may see them. */
export async function webhookNotice({ services, row, rank }: ApplicationPageRequest) {
  if (!reaches(rank, isPrivileged(row) ? "operator" : "viewer")) return null;
  const names = (await listEndpoints(services.db, row))
    .filter((endpoint) => (whyDisabled(row, endpoint) ?? "manual") !== "manual")
    .map(({ name }) => name);
  if (names.length === 0) return null;
  return (
    <Notice tone="caution">
      Postern has disabled the {names.length > 1 ? "webhooks" : "webhook"} {names.join(", ")}. See{" "}
      <a href={applicationPath(row, "/webhooks")}>Webhooks</a>.
    </Notice>
  );
}
