import { readFile, writeFile } from "node:fs/promises";
import { InputError } from "../user-error.ts";
import { type Project, readProjectConfig } from "./read-config.ts";

type Vars = Readonly<Record<string, string>>;

/**
 * Records variables in the configuration, so that the next deployment, by plain wrangler too, has
 * them. An edit that wrangler does not read back as meant is undone.
 */
export async function saveVars(project: Project, vars: Vars): Promise<void> {
  const { configPath, environment } = project;
  const original = await readFile(configPath, "utf8");
  if (configPath.endsWith(".toml")) {
    const header = environment ? `[env.${environment}.vars]` : "[vars]";
    await writeFile(configPath, withVars(original, header, vars));
  } else {
    const { experimental_patchConfig: patch } = await import("wrangler");
    patch(configPath, environment ? { env: { [environment]: { vars } } } : { vars });
  }
  const saved = await readProjectConfig(project).catch(() => undefined);
  if (Object.entries(vars).every(([name, value]) => saved?.vars[name] === value)) return;
  await writeFile(configPath, original);
  const lines = Object.entries(vars).map(assignment).join("\n");
  throw new InputError(`Add these to the vars of ${configPath}, and run this again:\n${lines}`);
}

/** Edits by line, because wrangler's own editor refuses TOML that has comments. */
function withVars(toml: string, header: string, vars: Vars): string {
  const lines = toml.trimEnd().split(/\r?\n/);
  if (!lines.some((line) => line.startsWith(header))) lines.push("", header);
  const start = lines.findIndex((line) => line.startsWith(header)) + 1;
  const next = lines.findIndex((line, index) => index >= start && line.startsWith("["));
  const table = lines.splice(start, (next === -1 ? lines.length : next) - start);
  for (const entry of Object.entries(vars)) {
    const lineOf = (prefix: string) =>
      table.findIndex((line) => new RegExp(`^\\s*${prefix}${entry[0]}\\s*=`).test(line));
    const earlier = [lineOf(""), lineOf("#\\s*")].find((index) => index !== -1);
    table.splice(earlier ?? 0, earlier === undefined ? 0 : 1, assignment(entry));
  }
  return [...lines.toSpliced(start, 0, ...table), ""].join(toml.includes("\r\n") ? "\r\n" : "\n");
}

function assignment([name, value]: [string, string]): string {
  return `${name} = ${JSON.stringify(value)}`;
}
