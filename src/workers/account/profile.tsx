import { rotateAlias, saveProfile } from "../../directory/accounts/profile.ts";
import { findLocale, localesOf } from "../../i18n/languages.ts";
import {
  CLAIM_TABLE,
  PROFILE_CLAIMS,
  type ProfileClaim,
  perProfileClaim,
} from "../../rules/claims.ts";
import { isRefusal, Refusal } from "../../rules/errors.ts";
import { USERNAME_REFUSALS } from "../../rules/usernames.ts";
import { formOf } from "../http/signed-in.ts";
import { Field, Form } from "../ui/components.tsx";
import { Copyable, Section } from "../ui/workspace/blocks.tsx";
import { ActionLink, FormActions, Select } from "../ui/workspace/controls.tsx";
import { PATHS } from "./navigation.ts";
import { Subject } from "./parts.tsx";
import type { PortalRequest } from "./request.ts";
import { redirectWithOutcome, show, showConfirmation } from "./show.tsx";

/** The hidden field that holds the username with which the page was opened. */
const SHOWN_USERNAME = "shown_username";

export function showProfile(request: PortalRequest, refusal?: Refusal) {
  const { person, form, locale, words, sharedWords } = request;
  const { title, lead, ...profile } = words.profile;
  const languages = localesOf(request.services.options).map(
    ({ tag, name }) => [tag, name] as const,
  );
  const field = (name: ProfileClaim, hint?: string) => (
    <Field
      name={name}
      label={sharedWords.consent.claims[name]}
      hint={hint}
      error={request.word(refusal && refusalOf(request, name, refusal))}
      input={{
        type: "text",
        ...CLAIM_TABLE[name].input.attributes,
        value: form.get(name) ?? person[name],
      }}
    />
  );
  const content = (
    <>
      <Section title={profile.details} lead={profile.namesHint}>
        <Form {...formOf(request)} hidden={{ [SHOWN_USERNAME]: shownUsername(request) }}>
          <div class="columns">
            {field("firstName")}
            {field("lastName")}
          </div>
          {field("username", profile.usernameHint)}
          <Select
            name="locale"
            label={profile.language}
            hint={profile.languageHint}
            value={form.get("locale") ?? person.locale?.tag}
            options={[["", profile.browserLanguage], ...languages]}
          />
          <FormActions>{words.save}</FormActions>
        </Form>
      </Section>
      <Section
        title={words.alias.title}
        lead={words.alias.lead}
        actions={
          <ActionLink href={`${PATHS.profile}/alias/rotate`}>{words.alias.rotate}</ActionLink>
        }
      >
        <Copyable label={words.alias.label} text={person.alias} locale={locale} />
      </Section>
    </>
  );
  return show(request, { title, lead, content }, refusal);
}

export async function submitProfile(request: PortalRequest) {
  const { services, person, form } = request;
  const invalid = PROFILE_CLAIMS.find((claim) => typedValue(request, claim) === undefined);
  if (invalid) return showProfile(request, new Refusal(CLAIM_TABLE[invalid].input.invalid));
  const values = perProfileClaim((claim) => typedValue(request, claim));
  // A page that was opened before the username last changed must not change it back.
  const isRenamed = form.has("username") && (values.username ?? "") !== shownUsername(request);
  try {
    const delivery = await saveProfile(services, person.accountId, {
      ...values,
      username: isRenamed ? values.username : undefined,
      locale: findLocale(services.options, form.get("locale"))?.tag ?? null,
    });
    return redirectWithOutcome(request, PATHS.profile, "profileSaved", delivery);
  } catch (error) {
    if (!isRefusal(error, ...USERNAME_REFUSALS)) throw error;
    return showProfile(request, error);
  }
}

function shownUsername({ form, person }: PortalRequest): string {
  return form.get(SHOWN_USERNAME) ?? person.username ?? "";
}

/** What is wrong with one field of a form that was refused. */
function refusalOf(request: PortalRequest, claim: ProfileClaim, refusal: Refusal) {
  if (typedValue(request, claim) === undefined)
    return new Refusal(CLAIM_TABLE[claim].input.invalid);
  return claim === "username" && isRefusal(refusal, ...USERNAME_REFUSALS) ? refusal : undefined;
}

/** What the form holds for a claim: `null` if the field is empty, and `undefined` if it is invalid. */
function typedValue({ form }: PortalRequest, claim: ProfileClaim): string | null | undefined {
  const typed = form.get(claim)?.trim() ?? "";
  return typed === "" ? null : CLAIM_TABLE[claim].input.schema.safeParse(typed).data;
}

export function askToRotateAlias(request: PortalRequest) {
  const words = request.words.alias;
  const content = (
    <>
      <Subject>{request.person.alias}</Subject>
      <p>{words.effect}</p>
    </>
  );
  return showConfirmation(request, {
    title: words.question,
    content,
    button: words.rotate,
    isDanger: true,
  });
}

export async function replaceAlias(request: PortalRequest) {
  return redirectWithOutcome(
    request,
    PATHS.profile,
    "aliasRotated",
    await rotateAlias(request.services, request.person.accountId),
  );
}
