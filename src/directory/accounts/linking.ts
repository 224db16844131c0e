import { eq, type SQL } from "drizzle-orm";
import type { Locale } from "../../i18n/catalogue.ts";
import { shownConnectorName } from "../../platform/branding/brands.ts";
import { isConstraintFailure } from "../../platform/db/database.ts";
import type { Delivery } from "../../platform/outbox/outbox.ts";
import type { Services } from "../../platform/services.ts";
import { Refusal } from "../../rules/errors.ts";
import { foldGroupName } from "../../rules/groups.ts";
import type { UpstreamIdentity } from "../../rules/providers.ts";
import { type Audience, announcement } from "./announce.ts";
import { changeAccount } from "./change-account.ts";
import {
  findIdentity,
  type IdentityNames,
  type LinkedIdentity,
  namesOfIdentity,
  writesToLink,
} from "./identities.ts";
import { leaveMappedGroups, listMappedGroups, writesToMapGroups } from "./mapped-groups.ts";
import { removeWayIn, signedInWith } from "./ways-in.ts";

/**
 * Links an identity to an account, for someone who has proved that both are theirs. An identity
 * never moves between accounts, and linking it adds no address. The condition is that their proof of
 * the account still holds, since a link that was under way must not outlive their removal from it.
 */
export async function linkIdentity(
  services: Services,
  owner: Audience,
  identity: UpstreamIdentity,
  condition: SQL,
): Promise<Delivery> {
  const { db, audit } = services;
  const { accountId } = owner;
  const names = await namesOfIdentity(db, identity);
  const notice = announcement(services, owner, {
    kind: "identityLinked",
    what: (locale) => describeIdentity(services, locale, names),
  });
  try {
    const delivery = await changeAccount(services, accountId, {
      condition,
      writes: [...(await writesToLink(services, accountId, identity)), notice],
    });
    audit.record("account.identity.linked", {
      accountId,
      details: { provider: identity.provider },
    });
    return delivery;
  } catch (error) {
    if (!isConstraintFailure(error)) throw error;
    const holder = (await findIdentity(db, identity))?.accountId;
    if (holder === accountId) return { pending: false };
    if (holder) throw new Refusal("IdentityTaken");
    throw new Refusal(identity.provider === "steam" ? "SteamAlreadyLinked" : "CeremonyOver");
  }
}

/** Brings a linked identity's groups into line with what its provider has just said. */
export async function updateMappedGroups(
  services: Services,
  accountId: string,
  identity: UpstreamIdentity,
): Promise<void> {
  if (!identity.groups) return;
  const { db, audit } = services;
  const held = new Set(await listMappedGroups(db, accountId, identity.provider));
  const wanted = new Set(identity.groups.names.map(foldGroupName));
  const details = { joined: wanted.difference(held).size, left: held.difference(wanted).size };
  if (details.joined + details.left === 0) return;
  await changeAccount(services, accountId, {
    kind: "groupStanding",
    writes: writesToMapGroups(db, accountId, identity),
  });
  audit.record("connector.groups_changed", {
    accountId,
    details: { provider: identity.provider, ...details },
  });
}

export async function unlinkIdentity(
  services: Services,
  owner: Audience & { readonly browserSessionId: string },
  identity: LinkedIdentity,
): Promise<Delivery> {
  const { accountId } = owner;
  const delivery = await removeWayIn(
    services,
    { accountId, kind: "identity", key: identity.id },
    {
      madeWithIt: eq(signedInWith("provider"), identity.provider),
      spared: owner.browserSessionId,
      writes: [leaveMappedGroups(services.db, accountId, identity.provider)],
      notice: announcement(services, owner, {
        kind: "identityUnlinked",
        what: (locale) => describeIdentity(services, locale, identity),
      }),
    },
  );
  services.audit.record("account.identity.unlinked", {
    accountId,
    details: { provider: identity.provider },
  });
  return delivery;
}

export function describeIdentity(services: Services, locale: Locale, identity: IdentityNames) {
  return `${shownProviderName(services, locale, identity)} (${identity.label})`;
}

export function shownProviderName(
  { settings }: Services,
  locale: Locale,
  { connector, providerName }: IdentityNames,
): string {
  return connector ? shownConnectorName(settings, locale, connector) : providerName;
}
