import type * as z from "zod";
import type * as responses from "../../workers/api/admin-responses.ts";
import { aligned, counted } from "../output.ts";

type Account = z.infer<typeof responses.Account>;

export function labelOf({ emails, username, id }: Account): string {
  return emails[0] ?? username ?? id;
}

export function describeAccount(account: Account): string {
  return aligned([
    ["Id", account.id],
    ["Status", account.status],
    ["Addresses", account.emails.join(", ") || "none"],
    ["Name", [account.firstName, account.lastName].filter(Boolean).join(" ") || "none"],
    ["Username", account.username ?? "none"],
    ["Created", account.createdAt],
  ]);
}

/** One line for each account, and their number. */
export function describeAccounts(accounts: readonly Account[]): string {
  const lines = accounts.map(({ id, status, emails, username }) =>
    [id, status.padEnd("DISABLED".length), emails[0], username].filter(Boolean).join("  "),
  );
  return [...lines, `${counted(accounts.length, "account")}.`].join("\n");
}
