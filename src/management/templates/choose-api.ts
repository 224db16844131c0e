import { Refusal } from "../../rules/errors.ts";
import { DEFAULT_ORGANIZATION } from "../../rules/fields.ts";
import { type Answers, asks } from "./catalogue.ts";

export interface Api {
  readonly name: string;
  readonly identifier: string;
  readonly organization: string;
  readonly scopes: readonly string[];
}

export class UnknownScope extends Refusal {
  readonly scope: string | undefined;
  readonly issue: { readonly path: readonly PropertyKey[]; readonly message: string };

  constructor(scopes: readonly string[], index: number, api: Api) {
    const message = `is not a scope of the resource ${api.name}`;
    super("InvalidBody", { detail: `scopes[${index}]: ${message}` });
    this.scope = scopes[index];
    this.issue = { path: ["scopes", index], message };
  }
}

/**
 * Settles which API a machine calls, and gives the answers with that filled in. An existing resource
 * is used as it is, since other applications depend on it. Otherwise `newApi` is the one to make.
 */
export async function chooseApi(
  answers: Answers,
  find: (identifier: string) => Promise<Api | undefined> | Api | undefined,
): Promise<{ answers: Answers; newApi?: Omit<Api, "name"> }> {
  if (!asks(answers.template, "identifier")) return { answers };
  const {
    organization = DEFAULT_ORGANIZATION,
    identifier = `urn:postern:${organization}:${answers.anchor}-api`,
    scopes = [],
  } = answers;
  const existing = await find(identifier);
  if (!existing)
    return { answers: { ...answers, identifier }, newApi: { identifier, organization, scopes } };
  if (existing.organization !== organization) throw new Refusal("IdentifierTaken");
  const unknown = scopes.findIndex((scope) => !existing.scopes.includes(scope));
  if (unknown >= 0) throw new UnknownScope(scopes, unknown, existing);
  return {
    answers: {
      ...answers,
      identifier: existing.identifier,
      scopes: scopes.length > 0 ? scopes : existing.scopes,
    },
  };
}
