import * as z from "zod";
import { createApplication } from "../../../directory/applications/create-application.ts";
import { deleteApplication } from "../../../directory/applications/delete-application.ts";
import { DAY, toSeconds } from "../../../lib/clock.ts";
import {
  createInitialToken,
  revokeInitialToken,
} from "../../../protocols/oauth/registration/initial-tokens.ts";
import {
  getRegistered,
  switchRegistered,
} from "../../../protocols/oauth/registration/oversight.ts";
import { TEMPLATE_ANCHOR } from "../../../rules/fields.ts";
import { INITIAL_TOKEN_TTL_SECONDS } from "../../../rules/limits.ts";
import { DEFAULT_TEMPLATE } from "../../../rules/self-registered.ts";
import { InitialTokenRequest } from "../../api/registration-requests.ts";
import { Field, Notice } from "../../ui/components.tsx";
import { Card, Copyable } from "../../ui/workspace/blocks.tsx";
import { ActionLink } from "../../ui/workspace/controls.tsx";
import { type Rejection, readForm } from "../read-form.ts";
import { applicationPath, type ConsoleRequest } from "../request.ts";
import { redirectWithOutcome, show, showConfirmation } from "../show.tsx";
import { PATH } from "./overview.tsx";

const trail = [{ href: PATH, label: "Registration" }];

const TOKEN_FIELDS = [
  ["name", "Name", "Who or what it is for.", ""],
  ["uses", "Clients that it can register", undefined, "1"],
  ["days", "Expires after, in days", undefined, "1"],
] as const;

const TokenForm = z.object({
  name: InitialTokenRequest.shape.name,
  uses: z.preprocess(Number, InitialTokenRequest.shape.uses),
  days: z.preprocess(
    Number,
    z
      .int()
      .min(1)
      .max(INITIAL_TOKEN_TTL_SECONDS.max / toSeconds(DAY)),
  ),
});

const anchorIn = ({ c }: ConsoleRequest) => c.req.param("client") ?? "";

export async function createTemplate(request: ConsoleRequest) {
  const { document: template } = await createApplication(request.services, {
    anchor: TEMPLATE_ANCHOR,
    configuration: DEFAULT_TEMPLATE,
    organization: undefined,
    sector: undefined,
    clientAuthPublicKey: undefined,
    author: "operator",
  });
  return redirectWithOutcome(request, applicationPath(template, "/rules"), "created");
}

export function setEnabled(enabled: boolean) {
  return async (request: ConsoleRequest) => {
    await switchRegistered(request.services, anchorIn(request), enabled);
    return redirectWithOutcome(request, PATH, "saved");
  };
}

export async function askToDelete(request: ConsoleRequest) {
  const { configuration, documentUrl } = await getRegistered(request.services, anchorIn(request));
  const content = (
    <p>
      Its sessions end, and people's grants to it are forgotten.
      {documentUrl &&
        " Its document registers it anew at the next sign-in: disable it to keep it out."}
    </p>
  );
  const title = `Delete ${configuration.name}?`;
  return showConfirmation(request, {
    title,
    trail,
    content,
    button: "Delete",
    isDanger: true,
    back: PATH,
  });
}

export async function deleteClient(request: ConsoleRequest) {
  const { anchor } = await getRegistered(request.services, anchorIn(request));
  return redirectWithOutcome(
    request,
    PATH,
    "removed",
    await deleteApplication(request.services, anchor),
  );
}

export function askForToken(request: ConsoleRequest, rejection?: Rejection) {
  const content = TOKEN_FIELDS.map(([name, label, hint, initial]) => (
    <Field
      name={name}
      label={label}
      hint={hint}
      error={rejection?.errors[name]}
      input={{
        type: "text",
        autocomplete: "off",
        required: true,
        value: request.form.get(name) ?? initial,
      }}
    />
  ));
  const question = { title: "New initial access token", trail, content, button: "Create token" };
  return showConfirmation(request, { ...question, back: PATH }, rejection?.refusal);
}

export async function createToken(request: ConsoleRequest) {
  const read = readForm(
    request.form,
    TokenForm,
    TOKEN_FIELDS.map(([name]) => name),
  );
  if (!("data" in read)) return askForToken(request, read);
  const { days, ...terms } = read.data;
  const { token } = await createInitialToken(request.services, {
    ...terms,
    ttlSeconds: toSeconds(days * DAY),
  });
  const content = (
    <Card>
      <div class="stack">
        <Notice tone="caution">Copy the token now. It is not shown again.</Notice>
        <Copyable id="initial-access-token" label="Token" text={token} />
        <div class="row">
          <ActionLink href={PATH} look="main">
            Done
          </ActionLink>
        </div>
      </div>
    </Card>
  );
  return show(request, { title: "New initial access token", trail, isNarrow: true, content });
}

export async function revokeToken(request: ConsoleRequest) {
  await revokeInitialToken(request.services, request.c.req.param("initialToken") ?? "");
  return redirectWithOutcome(request, PATH, "removed");
}
