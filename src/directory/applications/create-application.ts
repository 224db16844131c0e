import { randomBytes } from "../../lib/ids.ts";
import type { Services } from "../../platform/services.ts";
import { isRefusal, Refusal } from "../../rules/errors.ts";
import { apiNameFor } from "../../rules/fields.ts";
import { type ApplicationChange, putApplication } from "./put-application.ts";
import { findResource, type ResourceDocument } from "./resources/documents.ts";
import { announceSaved, planResource } from "./resources/put-resource.ts";

/**
 * Creates an application and, if one is given, the API that it will call. Neither is ever replaced.
 */
export async function createApplication(
  services: Services,
  change: ApplicationChange,
  api?: Omit<ResourceDocument, "name">,
) {
  const resource = api && { ...api, name: await nameForApi(services, change.anchor) };
  const alongside = async () =>
    resource
      ? (await planResource(services, resource, { noneOf: "any", author: change.author })).writes
      : [];
  const saved = await putApplication(services, change, { noneOf: "any", alongside }).catch(
    (error: unknown) => {
      throw isRefusal(error, "StaleChange") ? new Refusal("AnchorTaken") : error;
    },
  );
  if (resource) announceSaved(services, resource);
  return saved;
}

async function nameForApi({ db }: Services, anchor: string): Promise<string> {
  const name = apiNameFor(anchor);
  return (await findResource(db, { name })) ? `${name}-${randomBytes(3).toHex()}` : name;
}
