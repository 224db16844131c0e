import { Argument, Command, Option } from "commander";
import * as z from "zod";
import {
  CLAIM_TABLE,
  type ProfileClaim,
  type ProfileEdit,
  perProfileClaim,
} from "../../rules/claims.ts";
import { Handle } from "../../rules/fields.ts";
import { AccountAddress } from "../../workers/api/account-requests.ts";
import { Account, Delivery } from "../../workers/api/admin-responses.ts";
import { describeAccount, describeAccounts, labelOf } from "../accounts/describe.ts";
import { findAccount } from "../accounts/find-account.ts";
import { ask } from "../ask.ts";
import { checkedBy } from "../flags.ts";
import { jsonOption, printResult } from "../output.ts";
import { adminCommand, connectAsAdmin, type ServerOptions } from "../server/find-server.ts";
import { InputError, UserError } from "../user-error.ts";

/** A name that is the empty text is cleared. */
type NameOptions = ServerOptions & { readonly [Name in ProfileClaim]?: string };

interface EditOptions extends NameOptions {
  readonly email?: string;
  readonly addEmail?: string[];
  readonly removeEmail?: string[];
}

const ChangedAccount = Account.extend(Delivery.shape);
const PENDING = "\n\nSome sessions have yet to hear of it. Postern keeps trying.";
const readAddress = checkedBy(AccountAddress);

const list = subcommand("list", "list every account").action(async (_, command: Command) => {
  const options = command.optsWithGlobals<ServerOptions>();
  const items = await (await connectAsAdmin(options)).list("accounts", Account);
  printResult(options, { items }, describeAccounts(items));
});

const show = subcommand("show", "show one account")
  .addArgument(accountArgument())
  .action(async (name: string, _, command: Command) => {
    const options = command.optsWithGlobals<ServerOptions>();
    const account = await findAccount(await connectAsAdmin(options), name);
    printResult(options, account, describeAccount(account));
  });

const create = withNames(subcommand("create", "create an account, and send no mail"))
  .argument("<email>", "its address", readAddress)
  .action(async (email: string, _, command: Command) => {
    const options = command.optsWithGlobals<NameOptions>();
    const admin = await connectAsAdmin(options);
    const body = { email, ...namesIn(options) };
    const account = await admin.call({ method: "POST", path: "/accounts", body }, Account);
    printResult(options, account, `Created.\n\n${describeAccount(account)}`);
  });

const edit = withNames(subcommand("edit", "change an account's names, username or addresses"))
  .addArgument(accountArgument())
  .addOption(
    new Option("--email <address>", "replace the primary address, or make another one primary")
      .argParser(readAddress)
      .conflicts(["addEmail", "removeEmail"]),
  )
  .option("--add-email <address>", "add an address; repeat it for more", gatherAddress)
  .option("--remove-email <address>", "remove an address; repeat it for more", gatherAddress)
  .action(async (name: string, _, command: Command) => {
    const options = command.optsWithGlobals<EditOptions>();
    const fields = { ...namesIn(options), email: options.email };
    const isReaddressed = options.addEmail !== undefined || options.removeEmail !== undefined;
    if (!isReaddressed && Object.values(fields).every((value) => value === undefined))
      throw new InputError("Say what to change, such as --username NAME.");
    await change(options, name, "Saved.", ({ emails }) => ({
      ...fields,
      emails: isReaddressed ? addressesAfter(emails, options) : undefined,
    }));
  });

const disable = subcommand("disable", "refuse an account's sign-ins and refreshes")
  .addArgument(accountArgument())
  .action((name: string, _, command: Command) =>
    change(command.optsWithGlobals(), name, "Disabled.", () => ({ status: "DISABLED" })),
  );

const enable = subcommand("enable", "let a disabled account sign in again")
  .addArgument(accountArgument())
  .action((name: string, _, command: Command) =>
    change(command.optsWithGlobals(), name, "Enabled.", () => ({ status: "ACTIVE" })),
  );

const erase = subcommand("erase", "erase an account, which cannot be undone")
  .addArgument(accountArgument())
  .option("--yes", "do not ask first")
  .action(async (name: string, _, command: Command) => {
    const options = command.optsWithGlobals<ServerOptions & { readonly yes?: boolean }>();
    const admin = await connectAsAdmin(options);
    const account = await findAccount(admin, name);
    if (!options.yes) {
      const text = `Erase ${labelOf(account)} at ${admin.origin} for good (yes or no)?`;
      const answer = await ask({ text, otherwise: "Pass --yes" });
      if (!/^y(es)?$/i.test(answer)) throw new UserError("Stopped. Nothing was erased.");
    }
    const { id } = account;
    const { pending } = await admin.call({ method: "DELETE", path: `/accounts/${id}` }, Delivery);
    printResult(options, { id, pending }, `Erased ${labelOf(account)}.${pending ? PENDING : ""}`);
  });

export const accounts = new Command("accounts").description("create, find and edit accounts");
for (const command of [list, show, create, edit, disable, enable, erase])
  accounts.addCommand(command.addOption(jsonOption()));

/** The parent command takes `--json` wherever it stands, so each action reads `optsWithGlobals`. */
function subcommand(name: string, description: string): Command {
  return adminCommand(name).description(description).exitOverride();
}

function accountArgument(): Argument {
  return new Argument("<account>", "its address, username or id").argParser(
    checkedBy(z.union([AccountAddress, Handle], "must be an address, a username or an id")),
  );
}

function withNames(command: Command): Command {
  const read = (claim: ProfileClaim) => (text: string) =>
    text && checkedBy(CLAIM_TABLE[claim].input.schema)(text);
  return command
    .option("--first-name <name>", 'the first name, or "" for none', read("firstName"))
    .option("--last-name <name>", 'the last name, or "" for none', read("lastName"))
    .option("--username <name>", 'the username, or "" for none', read("username"));
}

function namesIn(options: NameOptions): ProfileEdit {
  return perProfileClaim((claim) => (options[claim] === "" ? null : options[claim]));
}

function gatherAddress(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, readAddress(text)];
}

function addressesAfter(
  owned: readonly string[],
  { addEmail = [], removeEmail = [] }: EditOptions,
) {
  const unknown = removeEmail.find((address) => !owned.includes(address));
  if (unknown) throw new UserError(`The account has no address ${unknown}.`);
  const emails = [...owned.filter((address) => !removeEmail.includes(address)), ...addEmail];
  if (emails.length === 0) throw new UserError("The account must keep an address.");
  return emails;
}

async function change(
  options: ServerOptions,
  name: string,
  done: string,
  bodyFor: (account: z.infer<typeof Account>) => object,
): Promise<void> {
  const admin = await connectAsAdmin(options);
  const account = await findAccount(admin, name);
  const call = {
    method: "PATCH",
    path: `/accounts/${account.id}`,
    body: bodyFor(account),
  } as const;
  const changed = await admin.call(call, ChangedAccount);
  const text = `${done}\n\n${describeAccount(changed)}${changed.pending ? PENDING : ""}`;
  printResult(options, changed, text);
}
