import { MAX_EMAIL_LENGTH } from "../../../lib/email-address.ts";
import type { AuthenticationMethod } from "../../../rules/authentication.ts";
import { Field, Form, Heading, Notice } from "../../../ui/components.tsx";
import type { Page } from "../../../ui/layout.tsx";
import { PASSKEY_SCRIPT } from "../../../ui/passkey-form.tsx";
import type { Screen } from "../screen.ts";
import { NoPasskeysHere, PasskeyButton } from "./passkey-pages.tsx";

export interface StartState {
  readonly email?: string | undefined;
  /** What is wrong with the address. */
  readonly error?: string | undefined;
  /** Why the last attempt, or the person who is signed in, cannot go on. */
  readonly notice?: string | undefined;
  /** An address that got no code, and that may still have a passkey. */
  readonly unreachable?: string | undefined;
}

export function startPage(
  screen: Screen,
  methods: readonly AuthenticationMethod[],
  state: StartState,
): Page {
  const { words, applicationName } = screen;
  const title = words.start.title(applicationName);
  const byCode = methods.includes("EMAIL_VERIFICATION");
  const byAddress = methods.includes("PASSKEY_REASONED");
  const byPasskeyAlone = methods.includes("PASSKEY_USERNAMELESS");
  const hasField = byCode || byAddress;
  const passkeyFor = byAddress && !byPasskeyAlone ? state.unreachable : undefined;
  return {
    title,
    script: byPasskeyAlone || byAddress ? PASSKEY_SCRIPT : undefined,
    content: (
      <>
        <Heading title={title} emblem={{ name: applicationName }}>
          {byCode ? words.start.lead : words.passkey.onlyLead(applicationName)}
        </Heading>
        {state.notice && <Notice tone="caution">{state.notice}</Notice>}
        <div class="stack">
          {hasField && (
            <AddressForm
              {...state}
              screen={screen}
              intent={byCode ? "send-code" : "name-account"}
              withAutofill={byPasskeyAlone}
            />
          )}
          {!hasField && <NoPasskeysHere screen={screen} />}
          {byPasskeyAlone && (
            <PasskeyButton screen={screen} isMain={!hasField} withAutofill={hasField} />
          )}
          {passkeyFor && <PasskeyButton screen={screen} address={passkeyFor} />}
        </div>
        {!byCode && (
          <div class="row apart">
            <a href={screen.urlOf("setup")}>{words.passkey.setUp}</a>
          </div>
        )}
      </>
    ),
  };
}

/** Where someone with no passkey proves an address, so as to add one. */
export function setupPage(screen: Screen, state: StartState): Page {
  const words = screen.words.passkey;
  return {
    title: words.setupTitle,
    content: (
      <>
        <Heading title={words.setupTitle} emblem="key">
          {words.setupLead}
        </Heading>
        <AddressForm {...state} screen={screen} intent="send-code" withAutofill={false} />
        <div class="row apart">
          <a href={screen.urlOf("switch")}>{words.haveOne}</a>
        </div>
      </>
    ),
  };
}

interface AddressFormProps extends StartState {
  readonly screen: Screen;
  readonly intent: string;
  readonly withAutofill: boolean;
}

function AddressForm({ screen, intent, withAutofill, email, error }: AddressFormProps) {
  return (
    <Form action={screen.urlOf("switch")} token={screen.formToken} hidden={{ intent }}>
      <Field
        name="email"
        label={screen.words.start.email}
        error={error}
        input={{
          // Browsers refuse addresses in other scripts, and pasted marks, when the type is email.
          type: "text",
          inputmode: "email",
          autocomplete: withAutofill ? "username webauthn" : "email",
          autocapitalize: "none",
          spellcheck: false,
          value: email?.slice(0, MAX_EMAIL_LENGTH),
          required: true,
          autofocus: true,
        }}
      />
      <button type="submit" class="button">
        {screen.words.continue}
      </button>
    </Form>
  );
}
