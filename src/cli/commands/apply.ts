import { patternWarnings } from "../../rules/email-patterns.ts";
import { lackingLayers } from "../../rules/layers.ts";
import { oidcClientIn } from "../../rules/return.ts";
import { type Change, subjectOf } from "../applications/change.ts";
import { type Domain, describeRecord } from "../applications/domains.ts";
import { groupWarnings } from "../applications/group-warnings.ts";
import { checkSecretFolder, makeChange, type Outcome } from "../applications/make-change.ts";
import { needsOf, plan } from "../applications/plan.ts";
import type { PlanOptions } from "../applications/plan-federation.ts";
import { readApplicationsFile } from "../applications/read-file.ts";
import { readServer } from "../applications/read-server.ts";
import { findBadSecrets } from "../applications/secrets.ts";
import { showChange } from "../applications/show-change.ts";
import type { VariableOptions } from "../applications/variables.ts";
import { defaultSecretsFolder, SECRETS_FOLDER } from "../files/secret-file.ts";
import { keyedValues } from "../flags.ts";
import { counted, printResult, progress } from "../output.ts";
import type { AdminClient } from "../server/admin-client.ts";
import { adminCommand, connectAsAdmin, type ServerOptions } from "../server/find-server.ts";
import { UserError } from "../user-error.ts";

interface ApplyOptions extends ServerOptions, VariableOptions, PlanOptions {
  readonly dryRun?: boolean;
  readonly secretsDir?: string;
}

export const apply = adminCommand("apply")
  .description("create or update the applications, organizations and more in a YAML or JSON file")
  .argument("[file]", "the file, or - for standard input", "applications.yaml")
  .option("--dry-run", "show the changes, and make none")
  .option("--var <KEY:VALUE>", "set a variable; repeat for more", keyedValues("HOST:example.com"))
  .option("--var-file <file>", "a YAML or JSON file of variables' values")
  .option("--resend-secrets", "send the secrets of connectors that have not changed too")
  .option("--secrets-dir <folder>", `where new secrets go (default: ${SECRETS_FOLDER}/<host>)`)
  .action(async (path: string, options: ApplyOptions) => {
    const { source, wanted } = await readApplicationsFile(path, options);
    const badSecrets = findBadSecrets(wanted);
    if (badSecrets.length > 0) throw source.refuse(badSecrets);
    const admin = await connectAsAdmin(options);
    const stored = await readServer(admin, needsOf(wanted));
    const { changes, problems } = plan(wanted, stored, options);
    if (problems.length > 0) throw source.refuse(problems);

    const pending = changes.filter(({ action }) => action !== "none");
    if (!options.json) for (const change of pending) console.log(showChange(change));
    for (const change of changes) warnOfEmptyLayers(change);
    for (const change of changes) warnOfPatterns(change);
    for (const warning of changes.flatMap(groupWarnings)) progress(`warning: ${warning}`);
    noteUnsentSecrets(changes);
    for (const change of changes) {
      if (change.kind !== "domain" || change.action !== "none") continue;
      warnIfUnproved(stored.domains.get(change.organization)?.get(change.name));
    }

    const { dryRun = false, secretsDir = defaultSecretsFolder(admin.origin) } = options;
    const made =
      dryRun || pending.length === 0 ? pending : await makeChanges(admin, pending, secretsDir);
    const outcome = dryRun ? "Would make" : "Made";
    printResult(
      options,
      { url: admin.origin, dryRun, changes: made },
      `${outcome} ${counted(pending.length, "change")} at ${admin.origin}; ${changes.length - pending.length} already as in the file.`,
    );
  });

async function makeChanges(admin: AdminClient, changes: readonly Change[], folder: string) {
  await checkSecretFolder(folder);
  const made: (Change & Outcome)[] = [];
  for (const change of changes) {
    const name = subjectOf(change);
    const outcome = await makeChange(admin, change, folder).catch((error: unknown) => {
      if (!(error instanceof UserError)) throw error;
      throw new UserError(
        `${name}: ${error.message}\nMade ${made.length} of ${counted(changes.length, "change")}. Running this again makes the rest.`,
      );
    });
    progress(`Saved ${name}.`);
    for (const [secret, file] of Object.entries(outcome.secretFiles))
      progress(`  ${secret} is in ${file}`);
    if (change.kind === "application" && !change.before && oidcClientIn(change.after.returnRules))
      progress(`  Its issuer is ${admin.origin}, and its client id is ${change.anchor}.`);
    if (outcome.pending)
      progress("  Some sessions have yet to hear of it. The cron trigger tells them.");
    if (outcome.disabledReason === "needsOperator")
      progress(
        'warning: a member set this webhook, so it gets nothing until you give it "enabled: true".',
      );
    warnIfUnproved(outcome.domain);
    made.push({ ...change, ...outcome });
  }
  return made;
}

function warnOfEmptyLayers(change: Change): void {
  if (change.kind !== "application" || !change.after.enabled) return;
  const empty = lackingLayers(change.after).join(", ");
  if (empty) progress(`warning: ${change.anchor} admits nobody, since it has no ${empty}.`);
}

function warnOfPatterns(change: Change): void {
  if (change.kind !== "application") return;
  for (const warning of patternWarnings(change.after.realizeRules))
    progress(`warning: in ${change.anchor}, ${warning}.`);
}

function noteUnsentSecrets(changes: readonly Change[]): void {
  const unsent = changes.filter(
    (change) => change.kind === "connector" && change.action === "none" && change.clientSecretFrom,
  );
  if (unsent.length === 0) return;
  progress(
    `The secret of an unchanged connector is not sent (${unsent.map(({ anchor }) => anchor).join(", ")}). If one is new, pass --resend-secrets.`,
  );
}

function warnIfUnproved(domain: Domain | undefined): void {
  if (!domain || domain.status === "PROVED") return;
  progress(
    `warning: ${domain.name} has no effect until it is proved. Publish this record, then check the domain in the console:\n  ${describeRecord(domain)}`,
  );
}
