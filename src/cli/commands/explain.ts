import { Option } from "commander";
import { stringify } from "yaml";
import * as z from "zod";
import { describeDroppedScope } from "../../rules/dropped-scopes.ts";
import { GroupName } from "../../rules/groups.ts";
import { RETURN_METHODS } from "../../rules/return.ts";
import { ExplainRequest } from "../../workers/api/admin-requests.ts";
import { ApplicationDocument, Explanation } from "../../workers/api/admin-responses.ts";
import { EXIT } from "../exit-codes.ts";
import { applicationArgument, checkedBy, repeated } from "../flags.ts";
import { aligned, printResult } from "../output.ts";
import { adminCommand, connectAsAdmin, type ServerOptions } from "../server/find-server.ts";
import { describeReason } from "../server/refusals.ts";

type Question = z.infer<typeof ExplainRequest>;
type Answer = z.infer<typeof Explanation>;

interface ExplainOptions
  extends ServerOptions,
    Partial<Pick<Question, "method" | "returnMethod" | "callbackUrl" | "steamId" | "steamAppId">> {
  readonly githubOrgs?: string[];
  readonly connector?: string;
  readonly group?: string[];
}

const MAX_RULE_LENGTH = 120;
const fields = ExplainRequest.shape;

export const explain = adminCommand("explain")
  .description("say whether an application would admit a person, and why")
  .addArgument(applicationArgument())
  .argument("[email]", "the person's address", checkedBy(fields.email))
  .option(
    "--method <name>",
    "how they sign in; by default, as the first rule says",
    checkedBy(fields.method),
  )
  .addOption(
    new Option("--return-method <name>", "how the result returns; likewise").choices(
      RETURN_METHODS,
    ),
  )
  .option("--callback-url <url>", "where a callback would go", checkedBy(fields.callbackUrl))
  .option("--steam-id <id>", "their SteamID64", checkedBy(fields.steamId))
  .option(
    "--steam-app-id <id>",
    "the game of their ticket",
    checkedBy(z.coerce.number().int().min(1)),
  )
  .option("--github-orgs <names>", "their GitHub organizations, with commas", (names) =>
    names.split(",").map((name) => name.trim()),
  )
  .option(
    "--connector <anchor>",
    "the connector they come through",
    checkedBy(fields.connectorAnchor),
  )
  .option(
    "--group <name>",
    "a group to judge them by, in place of their own; repeat for more",
    (name, earlier?: string[]) => repeated(checkedBy(GroupName)(name), earlier),
  )
  .action(async (anchor: string, email: string | undefined, options: ExplainOptions) => {
    const admin = await connectAsAdmin(options);
    const path = `/applications/${anchor}`;
    const application = await admin.call({ method: "GET", path }, ApplicationDocument);
    const question = { email, ...toQuestion(options, application) };
    const answer = await admin.call(
      { method: "POST", path: `${path}/explain`, body: question },
      Explanation,
    );
    printResult(options, { question, ...answer }, describe(question, answer));
    if (!answer.allowed) process.exitCode = EXIT.no;
  });

function toQuestion(options: ExplainOptions, rules: z.infer<typeof ApplicationDocument>): Question {
  const { callbackUrl, steamId, steamAppId, githubOrgs, connector } = options;
  const firstReturn = callbackUrl ? undefined : rules.returnRules[0]?.returnMethod;
  return {
    method: options.method ?? rules.authenticationRules[0]?.method ?? "EMAIL_VERIFICATION",
    returnMethod: options.returnMethod ?? firstReturn ?? "CALLBACK",
    callbackUrl,
    steamId,
    steamAppId,
    gitHubOrgs: githubOrgs,
    connectorAnchor: connector,
    groups: options.group,
  };
}

function describe(question: Question, answer: Answer): string {
  const { layers, reason, accountStatus, accessTokenTtlSeconds, refreshTokenTtlSeconds } = answer;
  const person = question.email ?? question.steamId ?? "a person with no address";
  const rows: [string, string][] = [
    ["Layer 1", describeLayer(question.method, layers.authentication)],
    [
      "Layer 2",
      answer.blocked
        ? `${person} is blocked in this application`
        : describeLayer(person, layers.realize),
    ],
    ["Layer 3", describeLayer(question.callbackUrl ?? question.returnMethod, layers.return)],
  ];
  if (question.email) rows.push(["Account", accountStatus ?? "none yet"]);
  for (const scope of answer.droppedScopes ?? [])
    rows.push(["Left out", describeDroppedScope(scope)]);
  if (answer.allowed) {
    rows.push(["Tokens", `access ${accessTokenTtlSeconds} s, refresh ${refreshTokenTtlSeconds} s`]);
  }
  return `${reason ? `Refused. ${describeReason(reason)}` : "Allowed."}\n\n${aligned(rows)}`;
}

function describeLayer(subject: string, { allowed, matched }: Answer["layers"]["realize"]) {
  if (!allowed) return `no rule allows ${subject}`;
  const rule = stringify(matched[0], { collectionStyle: "flow", lineWidth: 0 }).trim();
  const shown = rule.length > MAX_RULE_LENGTH ? `${rule.slice(0, MAX_RULE_LENGTH)}…` : rule;
  return `${subject} is allowed by ${shown}`;
}
