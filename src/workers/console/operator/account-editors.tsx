import { editAccount } from "../../../directory/accounts/edit-account.ts";
import { createAccount } from "../../../directory/accounts/register.ts";
import { versionOf } from "../../../directory/applications/versions.ts";
import { Refusal } from "../../../rules/errors.ts";
import { listOf } from "../../../rules/fields.ts";
import { PER_ACCOUNT } from "../../../rules/limits.ts";
import { USERNAME_REFUSALS } from "../../../rules/usernames.ts";
import { AccountAddress, CreateAccountRequest } from "../../api/account-requests.ts";
import { Card } from "../../ui/workspace/blocks.tsx";
import { flag, text } from "../forms/controls.tsx";
import { edit } from "../forms/editor.tsx";
import type { FormField } from "../forms/fields.tsx";
import { InvalidForm, validate } from "../forms/problems.ts";
import { lines } from "../forms/text-areas.tsx";
import type { ConsoleRequest } from "../request.ts";
import { redirectWithOutcome } from "../show.tsx";
import { accountOf, trailOf } from "./account-actions.tsx";
import { accountPath } from "./accounts.tsx";

const ACCOUNTS = { href: "/console/accounts", label: "Accounts" };

const ADDRESS_CONTROL = text({ inputmode: "email", autocapitalize: "none" });

const NAME_FIELDS: readonly FormField[] = [
  { name: "firstName", label: "First name", control: text({}, null) },
  { name: "lastName", label: "Last name", control: text({}, null) },
  {
    name: "username",
    label: "Username",
    hint: "Letters, digits, dots, underscores and dashes. Once it has been shared with an application, no other account can ever have it.",
    control: text({ autocapitalize: "none" }, null),
    refusals: USERNAME_REFUSALS,
  },
];

const CREATION_FIELDS: readonly FormField[] = [
  { name: "email", label: "Email address", control: ADDRESS_CONTROL, refusals: ["AddressTaken"] },
  ...NAME_FIELDS,
  {
    name: "testUser",
    label: "Test user",
    hint: "It can sign in by ticket to an application with the Test ticket rule. Its address must be under .test. This cannot change later.",
    control: flag(),
  },
];

const EDITING_FIELDS: readonly FormField[] = [
  { name: "email", label: "Primary address", control: ADDRESS_CONTROL },
  {
    name: "otherEmails",
    label: "Other addresses",
    hint: "One a line. Whoever reads an address's mail can sign in to this account. A change is mailed to the addresses, and removing one signs out the browsers that used it.",
    control: lines(),
  },
  ...NAME_FIELDS,
];

/** The fields that were changed. The others are not checked, since a stored value is never refused. */
const Changes = CreateAccountRequest.extend({
  otherEmails: listOf(AccountAddress, PER_ACCOUNT.addresses - 1),
}).partial();

export function creation(request: ConsoleRequest) {
  return edit(request, {
    fields: CREATION_FIELDS,
    values: {},
    button: "Create account",
    back: ACCOUNTS.href,
    view: (form) => ({
      title: "New account",
      lead: "Only the address is needed. It signs in to applications at once, and counts for the console once the person has entered an emailed code.",
      trail: [ACCOUNTS],
      isNarrow: true,
      content: <Card>{form}</Card>,
    }),
    async save(values) {
      const id = await createAccount(request.services, validate(CreateAccountRequest, values));
      return redirectWithOutcome(request, accountPath({ id }), "accountCreated");
    },
  });
}

export async function editing(request: ConsoleRequest) {
  const account = await accountOf(request);
  if (account.status === "DELETED") throw new Refusal("AccountDeleted");
  const { id, firstName, lastName, username } = account;
  const [email, ...otherEmails] = account.emails;
  const stored = { email, otherEmails, firstName, lastName, username };
  return edit(request, {
    fields: EDITING_FIELDS,
    values: stored,
    version: await versionOf([id, stored]),
    button: "Save",
    back: accountPath(account),
    view: (form) => ({
      title: "Edit account",
      trail: trailOf(account),
      isNarrow: true,
      content: <Card>{form}</Card>,
    }),
    async save(values) {
      const changed = Object.entries(stored)
        .filter(([name, value]) => values[name] !== value)
        .map(([name]) => [name, values[name]]);
      const {
        email: primary = email,
        otherEmails: others,
        ...names
      } = validate(Changes, Object.fromEntries(changed));
      const isReaddressed = values.email !== email || others !== undefined;
      const emails =
        isReaddressed && values.email && primary
          ? [primary, ...(others ?? otherEmails)]
          : undefined;
      if (isReaddressed && !emails)
        throw new InvalidForm([{ path: ["email"], message: "is required" }]);
      const delivery = await editAccount(
        request.services,
        id,
        { ...names, emails },
        { keepsAnOperator: true },
      );
      return redirectWithOutcome(request, accountPath(account), "accountSaved", delivery);
    },
  });
}
