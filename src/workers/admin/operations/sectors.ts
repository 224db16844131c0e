import * as z from "zod";
import { findSector, listSectors, putSector } from "../../../directory/organizations/sectors.ts";
import { Refusal } from "../../../rules/errors.ts";
import { Anchor } from "../../../rules/fields.ts";
import { SectorPath } from "../../api/admin-requests.ts";
import * as responses from "../../api/admin-responses.ts";
import { operation } from "../operation.ts";
import { OwnedPageQuery } from "../paging.ts";
import { CREATED } from "../statuses.ts";

const SectorRequest = z.strictObject({
  anchor: Anchor.optional().describe("Read-only. The path decides."),
  organization: Anchor.optional(),
  enabled: z.boolean().default(true),
});

export const SECTOR_OPERATIONS = {
  listSectors: operation({
    method: "get",
    path: "/sectors",
    summary: "List named sectors, each with its number of applications",
    allowsReaders: true,
    query: OwnedPageQuery,
    response: responses.pageOf(responses.Sector.extend({ applications: z.int() })),
    async handle({ c, services, query }) {
      return c.json(await listSectors(services.db, query));
    },
  }),

  getSector: operation({
    method: "get",
    path: "/sectors/:anchor",
    summary: "Get a sector",
    allowsReaders: true,
    parameters: SectorPath,
    response: responses.Sector,
    reasons: ["SectorNotFound"],
    async handle({ c, services, parameters }) {
      const sector = await findSector(services.db, parameters.anchor);
      if (!sector) throw new Refusal("SectorNotFound");
      return c.json(sector);
    },
  }),

  putSector: operation({
    method: "put",
    path: "/sectors/:anchor",
    summary: "Create, disable or enable a sector",
    parameters: SectorPath,
    body: SectorRequest,
    response: responses.Sector,
    otherSuccesses: CREATED,
    reasons: ["OrganizationNotFound", "SectorTaken", "StillEnabled", "OrganizationDisabled"],
    async handle({ c, services, parameters, body }) {
      const { created, sector } = await putSector(services, { ...body, ...parameters }, "operator");
      return c.json(sector, created ? 201 : 200);
    },
  }),
};
