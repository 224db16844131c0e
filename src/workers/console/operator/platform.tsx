import { DAY } from "../../../lib/clock.ts";
import { namesOfAccounts } from "../../../management/event-names.ts";
import { listPlatformKeys, rotatePlatformKey } from "../../../platform/keys/platform-key-store.ts";
import { currentPlatformKeys } from "../../../platform/keys/platform-keys.ts";
import { listWaitingWork } from "../../../platform/outbox/waiting.ts";
import { providerStatuses } from "../../../platform/provider-settings.ts";
import type { Settings } from "../../../platform/settings.ts";
import { PLATFORM_KEY } from "../../../rules/limits.ts";
import { pageRequestOf } from "../../http/signed-in.ts";
import { Facts } from "../../ui/components.tsx";
import { Badge, Empty, Pager, Section, Table, Time } from "../../ui/workspace/blocks.tsx";
import { ActionLink, Choice } from "../../ui/workspace/controls.tsx";
import { AccountLink } from "../audit/event-table.tsx";
import type { ConsoleRequest } from "../request.ts";
import { redirectWithOutcome, show, showConfirmation } from "../show.tsx";

const PATH = "/console/platform";

const KEY_STATUSES = { current: "Signing", next: "Next", retired: "Retired" } as const;

const WORK = {
  standing: "Tell a ledger of a change to an account",
  policyStanding: "Tell a ledger of a change to a domain's policy",
  logout: "Tell a ledger of a sign-out",
  retirement: "Tell a ledger that its application is gone",
  backChannel: "Send a back-channel logout",
  applicationDeletion: "Clear away a deleted application's records",
  connectorDeletion: "Clear away a deleted connector's identities",
  notice: "Mail a notice to a person",
  userEvent: "Work out what an application's webhooks are told of a change",
  webhookViews: "Note what an application with a new webhook sees of its users",
  webhook: "Send a delivery to a webhook",
  webhookRetry: "Deliver an event to a webhook that has been failing",
  webhookDeletion: "Clear away a deleted webhook's log",
  epoch: "End the browser sessions of an earlier epoch",
  domainPolicy: "Tell the ledgers of a domain's people of its policy",
  groupStanding: "Tell a ledger of a change to its person's groups",
  groupDeletion: "Remove the members of a deleted group",
  groupInvitation: "Mail an invitation to a group's member",
} as const;

export async function showPlatform(request: ConsoleRequest) {
  const { c, services } = request;
  const { settings } = services;
  // The platform's keys are made on first use, and this page may be their first use.
  await currentPlatformKeys(services);
  const [keys, work] = await Promise.all([
    listPlatformKeys(services, pageRequestOf(request, "keys")),
    listWaitingWork(services.db, pageRequestOf(request)),
  ]);
  const names = await namesOfAccounts(
    services.db,
    work.items.map(({ accountId }) => accountId),
  );
  const content = (
    <>
      <Section
        title="Signing keys"
        lead={
          services.options.signer
            ? "An outside signer holds the keys that sign. Any that are listed here only verify earlier tokens."
            : `They sign ID tokens and JWT access tokens, and rotate by themselves every ${PLATFORM_KEY.signsFor / DAY} days.`
        }
        actions={<ActionLink href={`${PATH}/rotate`}>Rotate now</ActionLink>}
      >
        <Table
          columns={["Key id", "Status", "Algorithm", "Since"]}
          rows={keys.items.map(({ kid, status, algorithm, createdAt, activatedAt, retiredAt }) => [
            <code>{kid}</code>,
            <Badge tone={status === "current" ? "good" : undefined}>{KEY_STATUSES[status]}</Badge>,
            algorithm,
            <Time at={retiredAt ?? activatedAt ?? createdAt} />,
          ])}
        />
        <Pager url={c.req.url} nextCursor={keys.nextCursor} parameter="keys" />
      </Section>
      <Section
        title="Outbox"
        lead="Work that a request could not finish. The cron trigger tries it again each minute that it is due."
      >
        {work.items.length === 0 ? (
          <Empty icon="check" title="Nothing is waiting" />
        ) : (
          <Table
            columns={["Work", "Application", "Account", "Failures", "Due"]}
            rows={work.items.map(({ kind, application, accountId, failures, dueAt }) => [
              WORK[kind],
              accountId && kind !== "notice" ? (application ?? "Deleted") : "None",
              accountId ? <AccountLink id={accountId} names={names} /> : "Many",
              String(failures),
              <Time at={dueAt} />,
            ])}
          />
        )}
        <Pager url={c.req.url} nextCursor={work.nextCursor} />
      </Section>
      <Providers settings={settings} />
      <Section
        title="Settings"
        lead="These are the Worker's variables, and change with a deployment."
      >
        <Facts
          facts={[
            ["Issuer", <code>{settings.publicUrl}</code>],
            ["Operators", settings.adminEmails.join(", ")],
            ["Support", settings.supportEmails.join(", ") || "Nobody"],
            ["Mail", settings.mail.transport],
            ["Who creates organizations", settings.organizationCreation],
            ["Audit events are kept for", `Up to ${settings.auditRetentionDays} days`],
          ]}
        />
      </Section>
    </>
  );
  return show(request, { title: "Platform", content });
}

function Providers({ settings }: { settings: Settings }) {
  const rows = providerStatuses(settings).flatMap(
    ({ id, name, missingSettings, callbackUrl, hasApiKey }) =>
      id === "steam"
        ? [providerRow(name, []), providerRow("Steam tickets", hasApiKey ? [] : ["STEAM_API_KEY"])]
        : [providerRow(name, missingSettings, callbackUrl)],
  );
  return (
    <Section
      title="Sign-in providers"
      lead="Register the callback URL with a provider, and set what is missing with wrangler secret put. It is then offered wherever a rule allows it."
    >
      <Table columns={["Provider", "Status", "Missing settings", "Callback URL"]} rows={rows} />
    </Section>
  );
}

function providerRow(name: string, missing: readonly string[], callbackUrl?: string) {
  return [
    name,
    missing.length === 0 ? <Badge tone="good">Ready</Badge> : <Badge>Not set up</Badge>,
    missing.length === 0 ? (
      "None"
    ) : (
      <div>
        {missing.map((setting) => (
          <div>
            <code>{setting}</code>
          </div>
        ))}
      </div>
    ),
    callbackUrl ? <code>{callbackUrl}</code> : "None to register",
  ];
}

export function askToRotate(request: ConsoleRequest) {
  const hasSigner = request.services.options.signer !== undefined;
  const dropped = hasSigner ? "every key that Postern still holds" : "the current and the next key";
  const content = (
    <>
      <p>
        {hasSigner
          ? "An outside signer holds the keys that sign, so rotate them there. Here you can only drop Postern's earlier keys as compromised."
          : "The next key is already published, so it takes over the signing. Tokens that are live keep working."}
      </p>
      <Choice
        name="compromised"
        checked={false}
        label="The keys are compromised"
        hint={`Drops ${dropped}. An application refuses the tokens that they signed once it fetches the keys again. No session ends.`}
      />
    </>
  );
  return showConfirmation(request, {
    title: "Rotate the signing key",
    trail: [{ href: PATH, label: "Platform" }],
    content,
    button: "Rotate",
    back: PATH,
  });
}

export async function rotate(request: ConsoleRequest) {
  const compromised = request.form.has("compromised");
  await rotatePlatformKey(request.services, { compromised });
  return redirectWithOutcome(request, PATH, compromised ? "keysDropped" : "rotated");
}
