import type { Child } from "hono/jsx";
import { versionOf } from "../../../directory/applications/versions.ts";
import { withinQuota } from "../../../directory/organizations/quotas.ts";
import {
  deleteEndpoint,
  putEndpoint,
  rotateWebhookSecret,
} from "../../../directory/webhooks/change-endpoint.ts";
import { type Endpoint, overlapEndOf, whyDisabled } from "../../../directory/webhooks/endpoints.ts";
import { ALL_EVENTS, type Subscription } from "../../../rules/webhooks.ts";
import { RotateSecretRequest } from "../../api/admin-requests.ts";
import { WebhookPath, WebhookRequest } from "../../api/webhook-requests.ts";
import { Notice } from "../../ui/components.tsx";
import { Card, Copyable, Time } from "../../ui/workspace/blocks.tsx";
import { ActionLink } from "../../ui/workspace/controls.tsx";
import { headBelow } from "../applications/head.tsx";
import { OVERLAP_FIELD } from "../applications/rotations.tsx";
import { wordDuration } from "../applications/rules/summary.tsx";
import { confirmation, ensureConfirmed } from "../forms/confirmation.ts";
import { checks, flag, text } from "../forms/controls.tsx";
import { edit } from "../forms/editor.tsx";
import { type FormField, initialValues, type Values } from "../forms/fields.tsx";
import { validate } from "../forms/problems.ts";
import { type ApplicationPageRequest, applicationPath, authorOf } from "../request.ts";
import { redirectWithOutcome, show } from "../show.tsx";
import { endpointIn, webhookPath } from "./request.ts";
import { WHY_DISABLED } from "./state.tsx";

const NamedWebhook = WebhookRequest.extend({ name: WebhookPath.shape.name });

const MEANINGS: Record<Subscription, string> = {
  [ALL_EVENTS]: "Those below, and any that a later release adds.",
  "user.created": "A person signed in to this application for the first time.",
  "user.updated": "Their shared claims, groups or attributes changed.",
  "user.disabled": "Their account was disabled, or they were blocked here.",
  "user.enabled": "They are neither disabled nor blocked any longer.",
  "user.deleted": "They erased their account, or replaced their subject.",
  "grant.withdrawn": "They withdrew this application's access.",
  "session.revoked": "One of their sessions here was ended.",
};

const NAME: FormField = {
  name: "name",
  label: "Name",
  hint: "Such as backend. It cannot change.",
  control: text({ autocapitalize: "none" }),
  refusals: ["AnchorTaken"],
};

const FIELDS: readonly FormField[] = [
  {
    name: "url",
    label: "URL",
    hint: "Postern posts each event here, and follows no redirect.",
    control: text({ inputmode: "url", placeholder: "https://app.example.com/webhooks" }),
  },
  {
    name: "events",
    label: "Events",
    control: checks(
      Object.entries(MEANINGS).map(([event, hint]) => [
        event,
        event === ALL_EVENTS ? "All events" : event,
        hint,
      ]),
      [],
    ),
    initial: [ALL_EVENTS],
  },
];

const ENABLED: FormField = {
  name: "enabled",
  label: "Enabled",
  hint: "Events that happen while it is disabled are logged as failed, and can be replayed.",
  control: flag(),
};

export function creation(request: ApplicationPageRequest) {
  const fields = [NAME, ...FIELDS];
  return edit(request, {
    fields,
    values: initialValues(fields),
    button: "Create webhook",
    back: applicationPath(request.row, "/webhooks"),
    view: (form) => viewOf(request, "New webhook", form),
    save: (values) => withinQuota(request, "webhooks", () => save(request, values, true)),
  });
}

export async function editWebhook(request: ApplicationPageRequest) {
  const endpoint = await endpointIn(request);
  const { name, url, events } = endpoint;
  const reason = whyDisabled(request.row, endpoint);
  const values = { name, url, events, enabled: reason === null };
  const warning = reason && <Notice tone="caution">{WHY_DISABLED[reason]}</Notice>;
  return edit(request, {
    fields: [...FIELDS, ENABLED],
    values,
    version: await versionOf([endpoint.id, values]),
    button: "Save",
    back: webhookPath(request, endpoint),
    view: (form) => viewOf(request, `Edit ${name}`, form, warning),
    save: (changed) => save(request, changed, false),
  });
}

async function save(request: ApplicationPageRequest, values: Values, isNew: boolean) {
  const change = { ...validate(NamedWebhook, values), author: authorOf(request), isNew };
  const { endpoint, secret } = await putEndpoint(request.services, request.row, change);
  return secret
    ? showSecret(request, endpoint, secret, "Your server verifies each delivery with it.")
    : redirectWithOutcome(request, webhookPath(request, endpoint), "saved");
}

export async function rotation(request: ApplicationPageRequest) {
  const endpoint = await endpointIn(request);
  const overlapEnd = overlapEndOf(endpoint);
  const warning = overlapEnd && (
    <Notice tone="caution">
      The previous secret is due to stop signing <Time at={overlapEnd} />. Rotating again ends that
      overlap now.
    </Notice>
  );
  return edit(request, {
    fields: [OVERLAP_FIELD],
    values: initialValues([OVERLAP_FIELD]),
    version: await versionOf([endpoint.id, endpoint.previousSecretExpiresAt]),
    whenStale: {
      label: "Rotate all the same",
      hint: "The secret has been replaced since you opened this page.",
    },
    button: "Rotate the secret",
    back: webhookPath(request, endpoint),
    view: (form) => ({
      ...viewOf(request, `Rotate the secret of ${endpoint.name}`, form, warning),
      lead: "During the overlap, each delivery is signed with both secrets.",
    }),
    async save(values) {
      const { overlapSeconds } = validate(RotateSecretRequest, values);
      const terms = { name: endpoint.name, overlapSeconds, author: authorOf(request) };
      const { secret } = await withinQuota(request, "rotations", () =>
        rotateWebhookSecret(request.services, request.row, terms),
      );
      const lead = overlapSeconds
        ? `The secret that this replaces signs too for another ${wordDuration(overlapSeconds)}.`
        : "The secret that this replaces no longer signs.";
      return showSecret(request, endpoint, secret, lead);
    },
  });
}

export async function deletion(request: ApplicationPageRequest) {
  const endpoint = await endpointIn(request);
  const { name } = endpoint;
  return edit(request, {
    fields: [confirmation(name)],
    values: {},
    button: "Delete webhook",
    isDanger: true,
    back: webhookPath(request, endpoint),
    view: (form) => ({
      ...viewOf(request, `Delete ${name}?`, form),
      lead: "Its secret and its log are deleted too, and its pending deliveries are not sent.",
    }),
    async save(values) {
      ensureConfirmed(values, name);
      await deleteEndpoint(request.services, request.row, name);
      return redirectWithOutcome(request, applicationPath(request.row, "/webhooks"), "removed");
    },
  });
}

function showSecret(
  request: ApplicationPageRequest,
  endpoint: Endpoint,
  secret: string,
  lead: string,
) {
  const content = (
    <div class="stack">
      <Copyable id="webhook-secret" label="Signing secret" text={secret} />
      <div class="row">
        <ActionLink href={webhookPath(request, endpoint)} look="main">
          Continue
        </ActionLink>
      </div>
    </div>
  );
  const notice = <Notice tone="caution">Copy the secret now. It is not shown again.</Notice>;
  const view = viewOf(request, `The secret of ${endpoint.name}`, content);
  return show(request, { ...view, lead, notice });
}

function viewOf(request: ApplicationPageRequest, title: string, form: Child, warning?: Child) {
  const content = (
    <>
      {warning}
      <Card>{form}</Card>
    </>
  );
  return { ...headBelow(request, "/webhooks", title), content };
}
