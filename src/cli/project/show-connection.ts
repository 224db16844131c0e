import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { installCommand } from "../../management/templates/client-library.ts";
import {
  type Connection,
  hasClientSecret,
  settingsOf,
} from "../../management/templates/connection.ts";
import { fillSnippet, snippetsFor } from "../../management/templates/snippets.ts";
import type { RealizeRule } from "../../rules/realize.ts";
import { aligned } from "../output.ts";
import { PACKAGE_SNIPPETS } from "../package.ts";

interface Added extends Connection {
  readonly realizeRules: readonly RealizeRule[];
  /** The file that holds the client secret, or that `apply` will write it to. */
  readonly secretFile: string;
}

/** Gives the paragraphs that say how to connect an application: settings, code and the library. */
export async function showConnection(added: Added): Promise<string[]> {
  const { anchor, clientSecret, secretFile, realizeRules } = added;
  const secret = clientSecret
    ? [["Client secret", clientSecret] as const, ["Secret kept in", secretFile] as const]
    : [["Client secret", `"postern apply" writes it to ${secretFile}`] as const];
  const rows = [
    ["Client ID", anchor] as const,
    ...(hasClientSecret(added) ? secret : []),
    ...settingsOf(added),
    ...realizeRules.map((rule) => ["Admits", admittedBy(rule)] as const),
  ];
  const snippets = snippetsFor(added).map(async (snippet) => {
    const text = await readFile(join(PACKAGE_SNIPPETS, `${snippet.source}.snippet`), "utf8");
    const { title = "Get a token", howToRun, file } = snippet;
    const rule = "-".repeat(file.length + 8);
    return `${title}. ${howToRun}\n\n--- ${file} ---\n${fillSnippet(text, snippet)}\n${rule}`;
  });
  return [
    aligned(rows),
    ...(await Promise.all(snippets)),
    `To verify tokens in an API of your own with postern-client, run this in its folder, and commit the file:\n  ${installCommand(added.issuer)}`,
  ];
}

function admittedBy(rule: RealizeRule): string {
  return rule.constraintType === "EMAIL" ? rule.payload.allowedEmails.join(", ") : "everyone";
}
