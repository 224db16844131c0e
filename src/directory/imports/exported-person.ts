import { relyingPartyId } from "../../platform/relying-party.ts";
import type { Deployment } from "../../platform/services.ts";
import { IMPORTED, TRUSTED_PROOFS } from "../../rules/address-trust.ts";
import type { ExportedPerson } from "../../rules/import-batch.ts";
import type { ImportRecord, LeftBehind } from "../../rules/import-record.ts";
import { PROVIDERS } from "../../rules/providers.ts";
import { userHandleOf } from "../credentials/passkeys/user-handle.ts";
import { fromHashColumns } from "../credentials/passwords/stored-hash.ts";
import type { Leave } from "./clean-record.ts";
import { exportedTotp } from "./credentials.ts";
import type { StoredPerson } from "./export-people.ts";

// Only this realm can use what rests on its derivation key or on one of its connectors.

const PORTABLE_FACTORS = ["TOTP", "PASSKEY_SECOND_FACTOR"];

/** The record of the `postern` format for one account, and what that record cannot hold. */
export async function toExportedPerson(
  deployment: Deployment,
  stored: StoredPerson,
): Promise<ExportedPerson> {
  const { account, subject } = stored;
  const leftBehind: LeftBehind[] = [];
  const leave: Leave = (what, reason) => void leftBehind.push({ what, reason });
  const record: ImportRecord = {
    id: subject?.subject ?? account.id,
    ...addressesOf(stored),
    firstName: account.firstName ?? undefined,
    lastName: account.lastName ?? undefined,
    username: account.username ?? undefined,
    locale: account.locale ?? undefined,
    createdAt: account.createdAt,
    disabled: account.status === "DISABLED" || undefined,
    ...(await credentialsOf(deployment, stored, leave)),
    ...standingOf(stored, leave),
  };
  return { record, leftBehind };
}

function unlessEmpty<Item>(items: Item[]): Item[] | undefined {
  return items.length > 0 ? items : undefined;
}

function addressesOf({ emails, unverified }: StoredPerson) {
  const [primary, ...others] = emails.map(({ address }) => address);
  const inDoubt = emails.filter(
    ({ provedBy }) => ![...TRUSTED_PROOFS, IMPORTED].includes(provedBy),
  );
  return {
    email: primary ?? unverified?.address,
    emailVerified: primary !== undefined,
    otherEmails: unlessEmpty(others),
    emailsInDoubt: unlessEmpty(inDoubt.map(({ address }) => address)),
  };
}

async function credentialsOf(deployment: Deployment, stored: StoredPerson, leave: Leave) {
  const { password, factors } = stored;
  const totp = factors.find(({ method }) => method === "TOTP");
  for (const { method } of factors)
    if (!PORTABLE_FACTORS.includes(method)) leave("factor", `The factor ${method} cannot travel.`);
  if (stored.hasRecoveryCodes) leave("factor", "Recovery codes cannot travel.");
  if (stored.hasAccessKeys) leave("access key", "Access keys cannot travel.");
  const identities = stored.identities.filter(
    ({ provider }) =>
      PROVIDERS.some(({ id }) => id === provider) ||
      leave("identity", "An identity at a connector or a custom method cannot travel."),
  );
  const passkeys = stored.passkeys.map(async (passkey) => {
    const { accountId, createdAt, lastUsedAt, name, ...portable } = passkey;
    return {
      ...portable,
      name: name ?? undefined,
      rpId: relyingPartyId(deployment.settings) ?? "",
      userHandle: passkey.userHandle ?? (await userHandleOf(deployment, accountId)),
    };
  });
  return {
    passwordHash: password && (await fromHashColumns(deployment, password)),
    totp: totp && (await exportedTotp(deployment, totp)),
    identities: unlessEmpty(
      identities.map(({ provider, subject, label }) => ({ provider, subject, label })),
    ),
    passkeys: unlessEmpty(await Promise.all(passkeys)),
    passkeyIsFactor: factors.some(({ method }) => method === "PASSKEY_SECOND_FACTOR") || undefined,
  };
}

/** What the application and its sector know of the person. */
function standingOf(stored: StoredPerson, leave: Leave): Partial<ImportRecord> {
  const { subject, grant, memberships } = stored;
  const bySubject = new Set<string>();
  const byAddress: { name: string; email: string }[] = [];
  for (const { name, address, showsInSector } of memberships) {
    if (address) byAddress.push({ name, email: address });
    if (showsInSector && subject) bySubject.add(name);
    else if (!address) leave("group", `A connector decides the members of ${name}.`);
  }
  const common = {
    blocked: stored.isBlocked || undefined,
    groupsByAddress: unlessEmpty(byAddress),
  };
  if (!subject) return { ...common, withoutSubject: true };
  return {
    ...common,
    groups: unlessEmpty([...bySubject].sort()),
    attributes: subject.attributes ?? undefined,
    notAUser: !stored.isUser || undefined,
    decisions: grant?.decisions ?? {},
    permissions: Object.keys(grant?.permissions ?? {}),
  };
}
