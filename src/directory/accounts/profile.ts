import type { Delivery } from "../../platform/outbox/outbox.ts";
import type { Services } from "../../platform/services.ts";
import type { ProfileEdit } from "../../rules/claims.ts";
import { changeAccount } from "./change-account.ts";
import { newAlias } from "./handles.ts";
import { changeAsPlanned } from "./planned-change.ts";
import { chooseUsername } from "./usernames.ts";

interface Profile extends ProfileEdit {
  /** A language tag. */
  readonly locale: string | null;
}

export async function saveProfile(
  services: Services,
  accountId: string,
  { username, ...fields }: Profile,
): Promise<Delivery> {
  const { delivery } = await changeAsPlanned(services, accountId, async (account) => {
    const naming = await chooseUsername(services, account, username);
    return { fields: { ...fields, ...naming.fields }, writes: naming.writes };
  });
  services.audit.record("account.profile.updated", { accountId });
  return delivery;
}

/**
 * Replaces the alias. A rule that names the old one stops admitting the person at their next
 * refresh.
 */
export async function rotateAlias(services: Services, accountId: string): Promise<Delivery> {
  const delivery = await changeAccount(services, accountId, { fields: { alias: newAlias() } });
  services.audit.record("account.alias.rotated", { accountId });
  return delivery;
}
