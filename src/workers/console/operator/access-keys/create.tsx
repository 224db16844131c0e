import * as z from "zod";
import { getApplicationRow } from "../../../../directory/applications/documents.ts";
import { createAccessKey } from "../../../../directory/credentials/access-keys/create-access-key.ts";
import { DAY, now } from "../../../../lib/clock.ts";
import { readDigits } from "../../../../lib/typed-text.ts";
import { admitsKeyOf } from "../../../../management/own-access-keys.ts";
import { ApplicationAnchor, ttlFields, VisibleName } from "../../../../rules/fields.ts";
import { Field, Notice } from "../../../ui/components.tsx";
import { Card, Copyable } from "../../../ui/workspace/blocks.tsx";
import { ActionLink } from "../../../ui/workspace/controls.tsx";
import { type Rejection, readForm, rejectionOf } from "../../read-form.ts";
import type { ConsoleRequest } from "../../request.ts";
import { show, showConfirmation } from "../../show.tsx";
import { accountOf } from "../account-actions.tsx";
import { accountPath } from "../accounts.tsx";
import { trailTo } from "./section.tsx";

const MAX_DAYS = 3650;

const FIELDS = [
  ["anchor", "Application", "Its anchor, such as my-app."],
  ["name", "Name", "Optional. The person sees it in their account."],
  ["days", "Expires after, in days", "Optional. Its sessions end with it."],
  [
    "accessTokenTtlSeconds",
    "Access token lifetime, in seconds",
    "Optional. A rule's shorter one wins.",
  ],
  [
    "refreshTokenTtlSeconds",
    "Refresh token lifetime, in seconds",
    "Optional. A rule's shorter one wins.",
  ],
] as const;

const optionalNumber = <Schema extends z.ZodType>(schema: Schema) =>
  z.preprocess((typed) => (typed === "" ? undefined : Number(readDigits(String(typed)))), schema);

const KeyForm = z.object({
  anchor: ApplicationAnchor,
  name: z.preprocess((typed) => typed || undefined, VisibleName.optional()),
  days: optionalNumber(
    z.int(`must be a whole number from 1 to ${MAX_DAYS}`).min(1).max(MAX_DAYS).optional(),
  ),
  accessTokenTtlSeconds: optionalNumber(ttlFields.accessTokenTtlSeconds),
  refreshTokenTtlSeconds: optionalNumber(ttlFields.refreshTokenTtlSeconds),
});

export async function askToCreate(request: ConsoleRequest, rejection?: Rejection) {
  const account = await accountOf(request);
  const content = (
    <>
      <p>
        Whoever holds the key signs in to one application as this person, if its rules admit them.
        The person's addresses are told by mail.
      </p>
      {FIELDS.map(([name, label, hint]) => (
        <Field
          name={name}
          label={label}
          hint={hint}
          error={rejection?.errors[name]}
          input={{
            type: "text",
            autocomplete: "off",
            required: name === "anchor",
            value: request.form.get(name) ?? "",
          }}
        />
      ))}
    </>
  );
  const question = {
    title: "New access key",
    trail: trailTo(account),
    content,
    button: "Create key",
  };
  return showConfirmation(request, { ...question, back: accountPath(account) }, rejection?.refusal);
}

export async function create(request: ConsoleRequest) {
  const { services } = request;
  const account = await accountOf(request);
  const read = readForm(
    request.form,
    KeyForm,
    FIELDS.map(([name]) => name),
  );
  if (!("data" in read)) return askToCreate(request, read);
  const { anchor, days, ...terms } = read.data;
  const found = await getApplicationRow(services.db, anchor).catch((error: unknown) =>
    rejectionOf(error, "anchor", ["ApplicationNotFound"]),
  );
  if ("refusal" in found) return askToCreate(request, found);

  const isAdmitted = await admitsKeyOf(services, found, account.id);
  const expiresAt = days && now() + days * DAY;
  const { key, secret } = await createAccessKey(services, { accountId: account.id }, found, {
    ...terms,
    expiresAt,
  });
  const content = (
    <Card>
      <div class="stack">
        <Notice tone="caution">Copy the secret now. It is not shown again.</Notice>
        {!isAdmitted && (
          <Notice tone="caution">
            The application refuses this key for now. The key works once the application is enabled,
            has an access key rule and a direct issue rule, and admits this person with no second
            factor or forced single sign-on.
          </Notice>
        )}
        <Copyable id="access-key-identifier" label="Identifier" text={key.id} />
        <Copyable id="access-key-secret" label="Secret" text={secret} />
        <div class="row">
          <ActionLink href={accountPath(account)} look="main">
            Done
          </ActionLink>
        </div>
      </div>
    </Card>
  );
  return show(request, {
    title: "New access key",
    trail: trailTo(account),
    isNarrow: true,
    content,
  });
}
