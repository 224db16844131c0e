import { basename, resolve } from "node:path";
import { Command, Option } from "commander";
import { Anchor } from "../../rules/fields.ts";
import { checkedBy } from "../flags.ts";
import { aligned, type OutputOptions, printResult } from "../output.ts";
import { addEnvironment } from "../project/add-environment.ts";
import { createProject } from "../project/create-project.ts";
import { requireProjectConfig } from "../project/find-config.ts";

interface InitOptions extends OutputOptions {
  readonly from?: string;
  readonly env?: string;
}

const NEXT_STEPS = aligned([
  ["npm install", "installs Postern"],
  ["npm start", "runs it on this machine"],
  ["npx postern apply", "gives it my-app, the OpenID Connect client in applications.yaml"],
  ["npx postern add web notes", "adds another, and prints how to connect it"],
  ["npm run deploy", "puts it on Cloudflare"],
]);

export const init = new Command("init")
  .description("make a small project that depends on Postern")
  .argument("[folder]", "where to make it", ".")
  .option("--from <package>", "where npm gets Postern; by default, where this copy came from")
  .addOption(
    new Option("--env <name>", "add a second realm to an existing project")
      .argParser(checkedBy(Anchor))
      .conflicts("from"),
  )
  .action(async (path: string, options: InitOptions) => {
    const folder = resolve(path);
    if (options.env) {
      const configPath = requireProjectConfig(folder);
      await addEnvironment(configPath, options.env);
      const text = `Added ${options.env} to ${configPath}. Deploy it with "postern deploy --env ${options.env}".`;
      return printResult(options, { folder, files: [basename(configPath)] }, text);
    }
    const files = await createProject(folder, options.from);
    const text = `Wrote ${files.join(", ")}.\n\nNext, in ${folder}:\n${NEXT_STEPS}`;
    printResult(options, { folder, files }, text);
  });
