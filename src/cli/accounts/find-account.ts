import * as z from "zod";
import { Account } from "../../workers/api/admin-responses.ts";
import type { AdminClient } from "../server/admin-client.ts";
import { UserError } from "../user-error.ts";

const Matches = z.object({ items: z.array(Account) });

/** Finds the account that an address, an id or a username names. No username has the form of an id. */
export async function findAccount(admin: AdminClient, name: string) {
  if (/^acc_[\da-f]+$/.test(name))
    return admin.call({ method: "GET", path: `/accounts/${name}` }, Account);
  const field = name.includes("@") ? "email" : "username";
  const path = `/accounts?${new URLSearchParams({ [field]: name })}`;
  const [account] = (await admin.call({ method: "GET", path }, Matches)).items;
  if (account) return account;
  throw new UserError(`No account has the ${field === "email" ? "address" : field} ${name}.`);
}
