import { type Endpoint, getEndpoint } from "../../../directory/webhooks/endpoints.ts";
import { Refusal } from "../../../rules/errors.ts";
import { isPrivileged } from "../../../rules/roles.ts";
import type { Handler } from "../../http/signed-in.ts";
import { type ApplicationPageRequest, applicationPath } from "../request.ts";

/** Members cannot even read the webhooks of an application that has an operator's power. */
export function unlessOperators(handle: Handler<ApplicationPageRequest>) {
  return (request: ApplicationPageRequest) => {
    if (isPrivileged(request.row) && !request.person.isOperator) throw new Refusal("OperatorsOnly");
    return handle(request);
  };
}

export function endpointIn({ c, services, row }: ApplicationPageRequest): Promise<Endpoint> {
  return getEndpoint(services.db, row, c.req.param("webhook") ?? "");
}

export function webhookPath(
  { row }: ApplicationPageRequest,
  { name }: Pick<Endpoint, "name">,
  page = "/deliveries",
): string {
  return applicationPath(row, `/webhooks/${name}${page}`);
}
