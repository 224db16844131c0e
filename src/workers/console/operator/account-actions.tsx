import { type Account, getAccount } from "../../../directory/accounts/accounts.ts";
import { findBlockingOrganizations } from "../../../directory/organizations/ownership.ts";
import { foldAddress } from "../../../lib/email-address.ts";
import { isRefusal, Refusal } from "../../../rules/errors.ts";
import { Field, Notice } from "../../ui/components.tsx";
import { Row, Rows, Section } from "../../ui/workspace/blocks.tsx";
import { type ConsoleRequest, organizationPath } from "../request.ts";
import {
  RefusalNotice,
  redirectWithOutcome,
  show,
  showConfirmation,
  wordRefusal,
} from "../show.tsx";
import { accountPath, labelOf } from "./accounts.tsx";
import type { AccountAction } from "./actions.ts";

export async function askAboutAccount(
  request: ConsoleRequest,
  action: AccountAction,
  refusal?: Refusal,
) {
  const account = await accountOf(request);
  const label = labelOf(account);
  const obstacle = await action.whyNot?.(request.services, account.id);
  const isOwn = account.id === request.person.accountId;
  const warning =
    obstacle ?? (isOwn && action.signsOut && "This is your own account. You will be signed out.");
  const content = (
    <>
      {isRefusal(refusal, "LastOperator") && <RefusalNotice refusal={refusal} />}
      {warning && <Notice tone="caution">{warning}</Notice>}
      <p>{action.effect}</p>
      {action.caveat && <p>{action.caveat}</p>}
      {action.isFinal && (
        <Field
          name="confirmation"
          label={`Type ${label} to confirm`}
          error={isRefusal(refusal, "ConfirmationMismatch") ? wordRefusal(refusal) : undefined}
          input={{
            type: "text",
            required: true,
            autocomplete: "off",
            spellcheck: false,
            value: request.form.get("confirmation") ?? "",
          }}
        />
      )}
    </>
  );
  const question = {
    title: action.label,
    trail: trailOf(account),
    content,
    button: action.label,
    back: accountPath(account),
  };
  return showConfirmation(request, { ...question, isDanger: action.isFinal === true }, refusal);
}

export async function actOnAccount(request: ConsoleRequest, action: AccountAction) {
  const account = await accountOf(request);
  if (action.isFinal && foldAddress(request.form.get("confirmation") ?? "") !== labelOf(account))
    return askAboutAccount(request, action, new Refusal("ConfirmationMismatch"));
  try {
    const { outcome, delivery } = await action.run(request.services, account.id);
    return redirectWithOutcome(request, accountPath(account), outcome, delivery);
  } catch (error) {
    if (isRefusal(error, "LastOperator")) return askAboutAccount(request, action, error);
    if (!isRefusal(error, "AccountOwnsLiveOrganizations")) throw error;
    return showBlockers(request, account, error);
  }
}

async function showBlockers(request: ConsoleRequest, account: Account, refusal: Refusal) {
  const blocking = await findBlockingOrganizations(request.services.db, account.id);
  const content = (
    <Section title="Retire these, or give them another owner">
      <Rows>
        {blocking.map((organization) => (
          <Row
            emblem={organization}
            title={organization.name}
            href={organizationPath(organization, "/settings")}
          >
            {[...organization.applications, ...organization.sectors].join(", ")}
          </Row>
        ))}
      </Rows>
    </Section>
  );
  const view = {
    title: "Not erased",
    trail: trailOf(account),
    notice: <RefusalNotice refusal={refusal} />,
    content,
  };
  return show(request, { ...view, isNarrow: true }, refusal);
}

export function accountOf({ c, services }: ConsoleRequest): Promise<Account> {
  return getAccount(services.db, c.req.param("id") ?? "");
}

export function trailOf(account: Account) {
  return [
    { href: "/console/accounts", label: "Accounts" },
    { href: accountPath(account), label: labelOf(account) },
  ];
}
