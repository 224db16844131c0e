import type { Account } from "../../../../directory/accounts/accounts.ts";
import {
  isLive,
  listAccessKeysOf,
} from "../../../../directory/credentials/access-keys/access-keys.ts";
import { Empty, Section, Table, Time } from "../../../ui/workspace/blocks.tsx";
import { ActionLink } from "../../../ui/workspace/controls.tsx";
import { applicationPath, type ConsoleRequest } from "../../request.ts";
import { accountPath, labelOf } from "../accounts.tsx";

export async function accessKeysSection({ services, person }: ConsoleRequest, account: Account) {
  const keys = await listAccessKeysOf(services.db, account.id, isLive());
  const when = (at: number | null) => (at === null ? "Never" : <Time at={at} />);
  const rows = keys.map(({ id, name, application, outline, lastUsedAt, expiresAt }) => [
    name ?? <code>{id}</code>,
    <a href={applicationPath(application)}>{outline.name}</a>,
    when(lastUsedAt),
    when(expiresAt),
    ...(person.isOperator
      ? [
          <ActionLink href={accountPath(account, `/access-keys/${id}/revoke`)} look="danger">
            Revoke<span class="visually-hidden"> {name ?? id}</span>
          </ActionLink>,
        ]
      : []),
  ]);
  const columns = [
    "Key",
    "Application",
    "Last used",
    "Expires",
    ...(person.isOperator ? ["Action"] : []),
  ];
  const add = person.isOperator && (
    <ActionLink href={accountPath(account, "/access-keys/new")} icon="plus">
      New access key
    </ActionLink>
  );
  return (
    <Section title="Access keys" actions={add}>
      {rows.length > 0 ? (
        <Table columns={columns} rows={rows} />
      ) : (
        <Empty icon="key" title="No access keys" />
      )}
    </Section>
  );
}

export function trailTo(account: Account) {
  return [
    { href: "/console/accounts", label: "Accounts" },
    { href: accountPath(account), label: labelOf(account) },
  ];
}
