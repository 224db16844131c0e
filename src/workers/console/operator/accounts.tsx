import {
  type Account,
  type AccountsQuery,
  findAccounts,
  listAccounts,
} from "../../../directory/accounts/accounts.ts";
import { searchAddresses } from "../../../directory/accounts/search.ts";
import { foldAddress, MAX_EMAIL_LENGTH } from "../../../lib/email-address.ts";
import type { Page } from "../../../platform/db/page.ts";
import { ROWS_PER_PAGE } from "../../../rules/limits.ts";
import { pageRequestOf } from "../../http/signed-in.ts";
import { Field } from "../../ui/components.tsx";
import { Badge, Card, Empty, Pager, Row, Rows, Time } from "../../ui/workspace/blocks.tsx";
import { ActionLink } from "../../ui/workspace/controls.tsx";
import { Identifier } from "../../ui/workspace/identifier.tsx";
import type { ConsoleRequest } from "../request.ts";
import { show } from "../show.tsx";
import { noteLookAt } from "../support.ts";

interface Match {
  readonly account: Account;
  readonly label: string;
}

export function accountPath({ id }: { id: string }, page = ""): string {
  return `/console/accounts/${id}${page}`;
}

export function labelOf({ emails, unverifiedEmail, alias, id }: Account): string {
  return emails[0] ?? (unverifiedEmail && `${unverifiedEmail} (not verified)`) ?? alias ?? id;
}

export function StatusBadge({ status, testUser }: Pick<Account, "status" | "testUser">) {
  if (status === "ACTIVE") return testUser ? <Badge>Test user</Badge> : null;
  return <Badge tone="bad">{status === "DISABLED" ? "Disabled" : "Erased"}</Badge>;
}

export async function showAccounts(request: ConsoleRequest) {
  const { c } = request;
  const wanted = c.req.query("q")?.trim().slice(0, MAX_EMAIL_LENGTH) ?? "";
  if (/^acc_[\da-f]+$/.test(wanted)) return c.redirect(accountPath({ id: wanted }), 303);
  const { items, nextCursor } = await search(request, wanted);
  noteLookAt(
    request,
    items.map(({ account }) => account.id),
  );
  const content = (
    <Card>
      <form method="get" action="/console/accounts" class="search">
        <Field
          name="q"
          label="Part of an address, or a username, account id, alias or subject"
          input={{ type: "search", value: wanted, autocapitalize: "none", spellcheck: false }}
        />
        <button type="submit" class="button">
          Find
        </button>
      </form>
      {items.length === 0 ? (
        <Empty icon="search" title={nextCursor ? "None so far" : "No account found"}>
          {nextCursor
            ? "There are more addresses than one search reads. The next page goes on from here."
            : "A username, an account id, an alias or a subject must be typed whole."}
        </Empty>
      ) : (
        <Rows>
          {items.map(({ account, label }) => (
            <Row
              emblem={{ name: label }}
              title={<Identifier text={label} />}
              href={accountPath(account)}
              badges={<StatusBadge {...account} />}
            >
              {[nameOf(account), account.username, "Created"].filter(Boolean).join(" · ")}{" "}
              <Time at={Date.parse(account.createdAt)} />
            </Row>
          ))}
        </Rows>
      )}
      <Pager url={c.req.url} nextCursor={nextCursor} />
    </Card>
  );
  return show(request, {
    title: "Accounts",
    lead: "Everyone in the realm. Only operators and the support role see this.",
    actions: request.person.isOperator && (
      <>
        <ActionLink href="/console/accounts/unlock">Unlock an address</ActionLink>
        <ActionLink href="/console/accounts/new">New account</ActionLink>
      </>
    ),
    content,
  });
}

export function nameOf({ firstName, lastName }: Account): string {
  return [firstName, lastName].filter(Boolean).join(" ");
}

/**
 * Looks for the whole value first, which an index finds, and then for part of an address. A username
 * is often part of an address too, so its account comes before those matches and does not hide them.
 */
async function search(request: ConsoleRequest, text: string): Promise<Page<Match>> {
  const { db } = request.services;
  const page = pageRequestOf(request);
  const wanted = wholeValueOf(text);
  const whole = await listAccounts(db, { ...page, ...wanted });
  const imported =
    wanted.email && (await listAccounts(db, { ...page, unverifiedEmail: wanted.email }));
  const exact = [...whole.items, ...(imported ? imported.items : [])];
  if (text === "" || exact.length > 0) return { ...whole, items: exact.map(toMatch) };

  // This cursor is an address, which can be longer than the cursors of other lists.
  const cursor = request.c.req.query("cursor")?.slice(0, MAX_EMAIL_LENGTH);
  const { items, nextCursor } = await searchAddresses(db, foldAddress(text), { ...page, cursor });
  const owners = await findAccounts(
    db,
    items.map(({ accountId }) => accountId),
  );
  const found = items.flatMap(({ address, accountId }) =>
    owners.filter(({ id }) => id === accountId).map((account) => ({ account, label: address })),
  );
  const named = cursor ? [] : await findNamed(request, text);
  const others = found.filter(({ account }) => !named.some(({ id }) => id === account.id));
  return { items: [...named.map(toMatch), ...others], nextCursor };
}

/** An imported subject can be any text, and can name another person in each sector. */
async function findNamed({ services: { db } }: ConsoleRequest, text: string): Promise<Account[]> {
  const pages = await Promise.all([
    listAccounts(db, { limit: 1, username: text }),
    listAccounts(db, { limit: ROWS_PER_PAGE, subject: text }),
  ]);
  const byId = new Map(pages.flatMap(({ items }) => items).map((it) => [it.id, it]));
  return [...byId.values()];
}

function toMatch(account: Account): Match {
  return { account, label: labelOf(account) };
}

function wholeValueOf(text: string): Omit<AccountsQuery, "limit"> {
  if (text === "") return {};
  if (/[@＠]/.test(text)) return { email: foldAddress(text) };
  return text.startsWith("sub_") ? { subject: text } : { alias: text.toLowerCase() };
}
