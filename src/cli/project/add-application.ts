import * as z from "zod";
import { type Answers, writeApplication } from "../../management/templates/catalogue.ts";
import { type Api, chooseApi, UnknownScope } from "../../management/templates/choose-api.ts";
import { isRefusal } from "../../rules/errors.ts";
import { apiNameFor, DEFAULT_ORGANIZATION } from "../../rules/fields.ts";
import { ApplicationRequest } from "../../workers/api/admin-requests.ts";
import { ApplicationsFile } from "../applications/file-schema.ts";
import { checkSecretFolder, makeChange, type Outcome } from "../applications/make-change.ts";
import { plan } from "../applications/plan.ts";
import { readServer, type ServerState } from "../applications/read-server.ts";
import { SourceFile } from "../applications/source-file.ts";
import { validate } from "../applications/validate.ts";
import { EditedFile } from "../files/edit-text-file.ts";
import { progress } from "../output.ts";
import type { AdminClient } from "../server/admin-client.ts";
import { InputError } from "../user-error.ts";
import { type Entry, insertEntry } from "./insert-entry.ts";

export interface Server {
  readonly admin: AdminClient;
  readonly secretsFolder: string;
}

const Section = z.record(z.string(), z.unknown()).nullish();
const ListedResource = z.object({
  identifier: z.string(),
  organization: z.string().default(DEFAULT_ORGANIZATION),
  scopes: z.array(z.coerce.string()).default([]),
});

/** The file is read no further than this, so its variables need no values. */
const Outline = z
  .strictObject({
    ...Object.fromEntries(
      ApplicationsFile.keyof().options.map((key) => [key, z.unknown().optional()]),
    ),
    variables: Section,
    organizations: Section,
    resources: z.record(z.string(), ListedResource).nullish(),
    applications: Section,
  })
  .nullable();

/**
 * Adds an application to a file, and creates it on the server if one is given. Nothing else in the
 * file is applied. If either step fails, the file stays as it was.
 */
export async function addApplication(path: string, asked: Answers, server: Server | undefined) {
  const { anchor, organization = DEFAULT_ORGANIZATION } = asked;
  const file = await EditedFile.open(path);
  const outline = validate(new SourceFile(path, file.text), Outline) ?? {};
  if (Object.hasOwn(outline.applications ?? {}, anchor))
    throw new InputError(`${path} already has ${anchor}. Edit it there, or choose another anchor.`);
  const stored = server && (await readServer(server.admin));
  if (stored?.applications.has(anchor)) {
    throw new InputError(
      `${server?.admin.origin} already has ${anchor}. Choose another anchor, or print that one with "postern export ${anchor}".`,
    );
  }
  const isListed = Object.hasOwn(outline.organizations ?? {}, organization);
  if (stored && !stored.organizations.has(organization) && !isListed)
    throw new InputError(
      `--organization: ${organization} does not exist. Add it to ${path} first.`,
    );

  const listed = Object.entries(outline.resources ?? {}).map(([name, api]) => ({ ...api, name }));
  const { entries, usedApi } = await entriesFor(asked, [...listed, ...apisIn(stored)]);
  for (const entry of entries) {
    const escaped = outline.variables ? { ...entry, value: withoutVariables(entry.value) } : entry;
    file.splice(insertEntry(path, file.text, escaped));
  }
  const application = ApplicationRequest.parse(entries[0].value);
  const wanted = ApplicationsFile.parse(
    Object.fromEntries(entries.map(({ section, key, value }) => [section, { [key]: value }])),
  );
  // An application that depends on something which only the file has must wait for `apply`.
  const isReady =
    stored?.organizations.has(organization) && (!usedApi || stored.resources.has(usedApi.name));
  if (!server || !stored || !isReady) {
    await file.save();
    return { application, secretFiles: undefined };
  }
  await checkSecretFolder(server.secretsFolder);
  await file.save();
  const secretFiles = await create(wanted, stored, server).catch(async (error: unknown) => {
    await file.restore();
    throw error;
  });
  return { application, secretFiles };
}

/** Creates the application, after the new resource that it names if there is one. */
async function create(wanted: ApplicationsFile, stored: ServerState, server: Server) {
  const { admin, secretsFolder } = server;
  let secretFiles: Outcome["secretFiles"] = {};
  let newApi: string | undefined;
  for (const change of plan(wanted, stored).changes) {
    try {
      ({ secretFiles } = await makeChange(admin, change, secretsFolder));
    } catch (error) {
      if (newApi && change.kind === "application") await takeBack(admin, newApi, change.anchor);
      throw error;
    }
    if (change.kind === "resource") newApi = change.anchor;
  }
  return secretFiles;
}

/** Deletes the resource that was made for an application, unless the application was saved after all. */
async function takeBack(admin: AdminClient, api: string, anchor: string): Promise<void> {
  try {
    if ((await readServer(admin)).applications.has(anchor)) return;
    await admin.call({ method: "DELETE", path: `/resources/${api}` }, z.object({}));
  } catch {
    progress(
      `warning: the resource ${api} was made for ${anchor}, and may still be on the server.`,
    );
  }
}

function apisIn(stored: ServerState | undefined): Api[] {
  return [...(stored?.resources ?? [])].map(([name, api]) => ({
    ...ListedResource.parse(api),
    name,
  }));
}

async function entriesFor(asked: Answers, apis: readonly Api[]) {
  const find = (identifier: string) =>
    apis.find((api) => URL.parse(api.identifier)?.href === URL.parse(identifier)?.href);
  const { answers, newApi } = await chooseApi(asked, find).catch((error: unknown) => {
    if (error instanceof UnknownScope)
      throw new InputError(`--scope: ${error.scope} ${error.issue.message}.`);
    if (!isRefusal(error, "IdentifierTaken")) throw error;
    throw new InputError("--identifier: another organization's resource has it.");
  });
  const application = writeApplication(answers);
  const entries: [Entry, ...Entry[]] = [
    { section: "applications", key: asked.anchor, value: application },
  ];
  if (!newApi)
    return { entries, usedApi: answers.identifier ? find(answers.identifier) : undefined };
  const { organization, ...api } = newApi;
  const value = { ...api, ...(asked.organization && { organization }) };
  entries.push({ section: "resources", key: freeName(asked.anchor, apis), value });
  return { entries, usedApi: undefined };
}

function freeName(anchor: string, apis: readonly Api[]): string {
  const stem = apiNameFor(anchor);
  for (let count = 1; ; count++) {
    const name = count === 1 ? stem : `${stem}-${count}`;
    if (!apis.some((api) => api.name === name)) return name;
  }
}

/** In a file that has variables, `$${` stands for the text `${`. */
function withoutVariables(value: object): object {
  return JSON.parse(JSON.stringify(value).replaceAll("${", () => "$${"));
}
