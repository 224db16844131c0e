import type { Child } from "hono/jsx";
import type { Account } from "../../../directory/accounts/accounts.ts";
import { listAddressPolicies } from "../../../directory/accounts/address-policies.ts";
import { listIdentities } from "../../../directory/accounts/identities.ts";
import { readFactors } from "../../../directory/credentials/factors/factors.ts";
import { listPasskeys } from "../../../directory/credentials/passkeys/own-passkeys.ts";
import { findPasswordStamp } from "../../../directory/credentials/passwords/passwords.ts";
import { ENGLISH } from "../../../i18n/languages.ts";
import { IMPORTED, isOperatorsWord } from "../../../rules/address-trust.ts";
import { labelOfFactor } from "../../../sign-in/methods/factors/own-factors.ts";
import { Facts } from "../../ui/components.tsx";
import { Badge, Row, Rows, Section, Time } from "../../ui/workspace/blocks.tsx";
import { Identifier } from "../../ui/workspace/identifier.tsx";
import { nameOfMethod } from "../method-names.ts";
import { type ConsoleRequest, organizationPath } from "../request.ts";

type AddressPolicy = Awaited<ReturnType<typeof listAddressPolicies>>[number];

export const NONE = <span class="hint">None</span>;

/** How the person can sign in. No secret, hash or key is shown. */
export async function credentialsSection(
  { services }: ConsoleRequest,
  { id, unverifiedEmail }: Account,
) {
  const { db } = services;
  const [addresses, passkeys, identities, password, { enrolled, recoveryCodes }] =
    await Promise.all([
      listAddressPolicies(db, id),
      listPasskeys(db, id),
      listIdentities(db, id),
      findPasswordStamp(db, id),
      readFactors(db, id),
    ]);
  const factors = enrolled.map((method) => labelOfFactor(services, method, ENGLISH));
  return (
    <Section title="Ways to sign in">
      <Rows>
        {addresses.map((address) => (
          <AddressRow {...address} />
        ))}
        {unverifiedEmail && (
          <Row emblem="mail" title={<Identifier text={unverifiedEmail} />}>
            Imported, and not verified. Whoever proves it by code gets this account, unless another
            account has it.
          </Row>
        )}
        {passkeys.map(({ name, isBackedUp, createdAt, lastUsedAt }) => (
          <Row emblem="key" title={name ?? "Passkey"}>
            {isBackedUp ? "Synced passkey" : "Passkey on one device"} · Added{" "}
            <Time at={createdAt} /> · {lastUse(lastUsedAt)}
          </Row>
        ))}
        {identities.map(({ providerName, label, linkedAt, lastUsedAt }) => (
          <Row emblem="users" title={providerName || "A deleted connector"}>
            <Identifier text={label} /> · Linked <Time at={linkedAt} /> · {lastUse(lastUsedAt)}
          </Row>
        ))}
      </Rows>
      <Facts
        facts={[
          ["Passkeys", passkeys.length || NONE],
          ["Linked identities", identities.length || NONE],
          ["Password", password ? since("Set", password.changedAt) : NONE],
          ["Second factors", factors.join(", ") || NONE],
          ["Recovery codes", recoveryCodes > 0 ? `${recoveryCodes} left` : NONE],
        ]}
      />
    </Section>
  );
}

function AddressRow({ address, isPrimary, provedBy, provedAt, connector }: AddressPolicy) {
  const badges = (
    <>
      {isPrimary && <Badge>Primary</Badge>}
      {connector && <Badge tone="caution">Forced single sign-on</Badge>}
    </>
  );
  const domain = address.slice(address.indexOf("@") + 1);
  const href =
    connector && organizationPath({ anchor: connector.organization }, `/domains/${domain}`);
  return (
    <Row
      emblem="mail"
      title={<Identifier text={address} />}
      badges={badges}
      href={href ?? undefined}
    >
      {isOperatorsWord(provedBy) ? (
        <>
          {since(provedBy === IMPORTED ? "Imported" : "Added by an operator", provedAt)} · Not yet
          proved by code
        </>
      ) : (
        <>
          {since("Proved", provedAt)} · {nameOfMethod(provedBy)}
        </>
      )}
      {connector && ` · Must sign in through ${connector.name}`}
    </Row>
  );
}

function lastUse(at: number | null): Child {
  return at === null ? "Never used" : since("Last used", at);
}

function since(what: string, at: number): Child {
  return (
    <>
      {what} <Time at={at} />
    </>
  );
}
