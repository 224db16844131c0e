import * as z from "zod";
import { exportPeople } from "../../../directory/imports/export-people.ts";
import { checkBatch, importBatch } from "../../../directory/imports/import-batch.ts";
import { ExportedPerson, ImportRequest, ImportResult } from "../../../rules/import-batch.ts";
import { IMPORT_BATCH, PAGE_SIZE } from "../../../rules/limits.ts";
import { ApplicationPath } from "../../api/admin-requests.ts";
import { pageOf } from "../../api/admin-responses.ts";
import { operation } from "../operation.ts";
import { PageQuery } from "../paging.ts";

const ExportQuery = PageQuery.extend({
  limit: z.coerce.number().int().min(1).max(IMPORT_BATCH.records).default(PAGE_SIZE.default),
});

export const IMPORT_OPERATIONS = {
  checkImport: operation({
    method: "post",
    path: "/applications/:anchor/import/check",
    summary: "Say what importing a batch of people would do, and write nothing",
    parameters: ApplicationPath,
    body: ImportRequest,
    response: ImportResult,
    reasons: ["ApplicationNotFound"],
    async handle({ c, services, parameters, body }) {
      return c.json(await checkBatch(services, parameters.anchor, body.records));
    },
  }),

  importPeople: operation({
    method: "post",
    path: "/applications/:anchor/import",
    summary: "Import a batch of people, whose old ids become their subjects",
    parameters: ApplicationPath,
    body: ImportRequest,
    response: ImportResult,
    reasons: ["ApplicationNotFound", "UsernameTaken"],
    async handle({ c, services, parameters, body }) {
      return c.json(await importBatch(services, parameters.anchor, body.records));
    },
  }),

  exportPeople: operation({
    method: "get",
    path: "/applications/:anchor/export",
    summary: "List all people with their hashes and keys, and their subjects in one sector",
    parameters: ApplicationPath,
    query: ExportQuery,
    response: pageOf(ExportedPerson),
    reasons: ["ApplicationNotFound"],
    async handle({ c, services, parameters, query }) {
      return c.json(await exportPeople(services, parameters.anchor, query));
    },
  }),
};
