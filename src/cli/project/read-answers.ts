import type * as z from "zod";
import type { Answers } from "../../management/templates/catalogue.ts";
import { readPatterns } from "../../rules/email-patterns.ts";
import { TemplateRequest } from "../../workers/api/template-requests.ts";
import { InputError } from "../user-error.ts";

/** The flags of `postern add` that answer a template. */
export interface AnswerOptions {
  readonly name?: string;
  readonly organization?: string;
  readonly redirectUri?: readonly string[];
  readonly postLogoutRedirectUri?: readonly string[];
  readonly allow?: readonly string[];
  readonly everyone?: boolean;
  readonly group?: readonly string[];
  readonly steamAppId?: readonly string[];
  readonly identifier?: string;
  readonly scope?: readonly string[];
}

const FLAGS: Readonly<Record<keyof Answers, string>> = {
  template: "The template",
  anchor: "The anchor",
  name: "--name",
  organization: "--organization",
  redirectUris: "--redirect-uri",
  postLogoutRedirectUris: "--post-logout-redirect-uri",
  allowedEmails: "--allow",
  everyone: "--everyone",
  groups: "--group",
  allowedSteamAppIds: "--steam-app-id",
  identifier: "--identifier",
  scopes: "--scope",
};

export function flagOf(answer: PropertyKey | undefined): string {
  return Object.entries(FLAGS).find(([name]) => name === answer)?.[1] ?? "";
}

/** Checks the answers as the admin API does, and names each faulty one by its flag. */
export function readAnswers(template: string, anchor: string, options: AnswerOptions): Answers {
  const given: Readonly<Record<string, unknown>> = {
    template,
    anchor,
    name: options.name ?? anchor.replace(/^./, (first) => first.toUpperCase()).replaceAll("-", " "),
    organization: options.organization,
    redirectUris: options.redirectUri?.map((uri) => uri.trim()),
    postLogoutRedirectUris: options.postLogoutRedirectUri?.map((uri) => uri.trim()),
    allowedEmails: options.allow?.flatMap(readPatterns),
    everyone: options.everyone,
    groups: options.group,
    allowedSteamAppIds: options.steamAppId?.map((id) => (/^\s*\d+\s*$/.test(id) ? Number(id) : id)),
    identifier: options.identifier,
    scopes: options.scope?.flatMap((scopes) => scopes.trim().split(/\s+/)),
  };
  const { success, data, error } = TemplateRequest.safeParse(given, {
    error: inPlainWords,
  });
  if (success) return data;
  const problems = error.issues.map(({ path: [answer, index], message }) => {
    const value = given[String(answer)];
    const typed: unknown = Array.isArray(value) ? value[Number(index)] : value;
    return `${flagOf(answer)}${typeof typed === "string" ? ` ${JSON.stringify(typed)}` : ""}: ${message}`;
  });
  throw new InputError(problems.join("\n"));
}

/** Every flag gives text, so only a number can have the wrong type. */
const inPlainWords: z.core.$ZodErrorMap = (issue) => {
  if (issue.code === "invalid_type") return "must be a whole number";
  if (issue.code === "too_small" && issue.origin === "string")
    return issue.minimum === 1 ? "is empty" : `must have at least ${issue.minimum} characters`;
  if (issue.code === "too_big" && issue.origin === "string")
    return `must have at most ${issue.maximum} characters`;
  return undefined;
};
