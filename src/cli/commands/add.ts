import { readFile } from "node:fs/promises";
import { isLoopback } from "../../lib/urls.ts";
import {
  admitsOnlySample,
  TEMPLATE_NAMES,
  TEMPLATES,
} from "../../management/templates/catalogue.ts";
import { installCommand } from "../../management/templates/client-library.ts";
import { answerWarnings } from "../../management/templates/warnings.ts";
import { clientSecretFile, defaultSecretsFolder, SECRETS_FOLDER } from "../files/secret-file.ts";
import { repeated } from "../flags.ts";
import { DEFAULT_PORT, findRunningServer } from "../local/running-server.ts";
import { aligned, printResult, progress } from "../output.ts";
import { addApplication } from "../project/add-application.ts";
import { type AnswerOptions, flagOf, readAnswers } from "../project/read-answers.ts";
import { showConnection } from "../project/show-connection.ts";
import { adminCommand, connectAsAdmin, type ServerOptions } from "../server/find-server.ts";

interface AddOptions extends ServerOptions, AnswerOptions {
  readonly file: string;
  readonly apply: boolean;
  readonly secretsDir?: string;
}

const DEFAULT_FILE = "applications.yaml";
const CATALOGUE = aligned(TEMPLATE_NAMES.map((name) => [name, TEMPLATES[name].about]));

export const add = adminCommand("add")
  .description("add an application from a template, and print how to connect it")
  .argument("<template>", TEMPLATE_NAMES.join(", "))
  .argument("<anchor>", "its client id, such as my-app")
  .option("--name <name>", "its name on the sign-in pages; by default, from the anchor")
  .option("--organization <anchor>", "the organization that owns it")
  .option("--redirect-uri <uri>", "where the browser returns to; repeat for more", repeated)
  .option("--post-logout-redirect-uri <uri>", "where it may return after a sign-out", repeated)
  .option("--allow <address>", "admit an address, or *@example.com; repeat for more", repeated)
  .option("--everyone", "admit anyone")
  .option("--group <pattern>", "for sso: the groups that it is told of (default: all)", repeated)
  .option("--steam-app-id <id>", "for game: take this game's Steam tickets", repeated)
  .option("--identifier <uri>", "for machine: the API that it calls")
  .option("--scope <scope>", "for machine: a scope at that API; repeat for more", repeated)
  .option("--file <file>", "the YAML or JSON file to add it to", DEFAULT_FILE)
  .option("--no-apply", "change only the file, and no server")
  .option("--secrets-dir <folder>", `where new secrets go (default: ${SECRETS_FOLDER}/<host>)`)
  .addHelpText("after", `\nTemplates:\n${CATALOGUE}`)
  .action(async (template: string, anchor: string, options: AddOptions) => {
    const answers = readAnswers(template, anchor, options);
    const origin = options.url ?? (await findRunningServer(options.state))?.url;
    const issuer = origin ?? `http://localhost:${DEFAULT_PORT}`;
    const { file, secretsDir: secretsFolder = defaultSecretsFolder(issuer) } = options;
    const admin = origin && options.apply ? await connectAsAdmin(options) : undefined;
    const { application, secretFiles } = await addApplication(
      file,
      answers,
      admin && { admin, secretsFolder },
    );
    const clientSecret =
      secretFiles?.clientSecret && (await readFile(secretFiles.clientSecret, "utf8"));
    const secretFile = clientSecretFile(secretsFolder, anchor);
    const paragraphs = [
      secretFiles
        ? `Added ${anchor} to ${file}, and created it at ${issuer}.`
        : `Added ${anchor} to ${file}. To create it:\n${stepsToCreate(options, origin)}`,
      ...(await showConnection({ ...application, issuer, anchor, clientSecret, secretFile })),
    ];
    if (admitsOnlySample(application.realizeRules))
      paragraphs.push(
        `Only addresses such as ada@example.com can sign in. To admit your own, change allowedEmails in ${file}, and run "${applyCommand(options)}".`,
      );
    if (isLoopback(new URL(issuer)) && application.realizeRules.length > 0)
      paragraphs.push(`Sign-in codes arrive at ${issuer}/dev/mailbox.`);
    const warnings = answerWarnings(answers, flagOf);
    const result = {
      file,
      created: secretFiles !== undefined,
      issuer,
      clientId: anchor,
      clientSecret,
      secretFiles,
      installCommand: installCommand(issuer),
      application,
      warnings,
    };
    printResult(options, result, paragraphs.join("\n\n"));
    for (const warning of warnings) progress(`warning: ${warning}.`);
  });

function applyCommand({ file, url }: AddOptions): string {
  const words = ["npx postern apply", file !== DEFAULT_FILE && file, url && `--url ${url}`];
  return words.filter(Boolean).join(" ");
}

function stepsToCreate(options: AddOptions, origin: string | undefined): string {
  const start = ["npx postern dev", "runs Postern here, at the addresses below"] as const;
  return aligned([
    ...(origin ? [] : [start]),
    [applyCommand(options), "gives the server what is in the file"],
  ]);
}
