import type { UpstreamChoice } from "../../../inquiries/upstream-choices.ts";
import { MAX_EMAIL_LENGTH } from "../../../lib/email-address.ts";
import { type AuthenticationMethod, isDotted } from "../../../rules/authentication.ts";
import { Field, Form, Heading, Notice } from "../../../ui/components.tsx";
import type { Page } from "../../../ui/layout.tsx";
import { PASSKEY_SCRIPT } from "../../../ui/passkey-form.tsx";
import { ProviderMark } from "../../../ui/provider-marks.tsx";
import type { Screen, StepName } from "../screen.ts";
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

export interface Offer {
  readonly methods: readonly AuthenticationMethod[];
  readonly upstreams: readonly UpstreamChoice[];
}

export function startPage(screen: Screen, offer: Offer, state: StartState): Page {
  const { words, applicationName } = screen;
  const { methods, upstreams } = offer;
  const title = words.start.title(applicationName);
  const byCode = methods.includes("EMAIL_VERIFICATION");
  const byAddress = methods.includes("PASSKEY_REASONED");
  const byPasskeyAlone = methods.includes("PASSKEY_USERNAMELESS");
  const hasField = byCode || byAddress || methods.includes("ENTERPRISE_FEDERATION_DOMAIN_MANAGED");
  const passkeyFor = byAddress && !byPasskeyAlone ? state.unreachable : undefined;
  return {
    name: "start",
    title,
    script: byPasskeyAlone || byAddress ? PASSKEY_SCRIPT : undefined,
    content: (
      <>
        <Heading title={title} emblem={{ name: applicationName }}>
          {leadOf(screen, offer)}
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
          {!hasField && byPasskeyAlone && <NoPasskeysHere screen={screen} />}
          {byPasskeyAlone && (
            <PasskeyButton screen={screen} isMain={!hasField} withAutofill={hasField} />
          )}
          {passkeyFor && <PasskeyButton screen={screen} address={passkeyFor} />}
          {upstreams.length > 0 && (hasField || byPasskeyAlone) && (
            <p class="divider">{words.upstream.or}</p>
          )}
          {upstreams.length > 0 && <UpstreamButtons screen={screen} upstreams={upstreams} />}
        </div>
        {!byCode && (byAddress || byPasskeyAlone) && (
          <div class="row apart">
            <a href={screen.urlOf("setup")}>{words.passkey.setUp}</a>
          </div>
        )}
      </>
    ),
  };
}

function leadOf({ words, applicationName }: Screen, { methods, upstreams }: Offer): string {
  if (methods.includes("EMAIL_VERIFICATION")) return words.start.lead;
  if (upstreams.length > 0) return words.upstream.lead;
  return methods.includes("ENTERPRISE_FEDERATION_DOMAIN_MANAGED")
    ? words.upstream.ssoLead
    : words.passkey.onlyLead(applicationName);
}

function UpstreamButtons({ screen, upstreams }: { screen: Screen; upstreams: Offer["upstreams"] }) {
  return (
    <div class="choices">
      {upstreams.map(({ id, method, name, connector }) => (
        <Form
          action={screen.urlOf("switch")}
          token={screen.formToken}
          hidden={{
            intent: isDotted(method) ? "use-custom" : "use-upstream",
            method,
            ...(connector && { connector }),
          }}
        >
          <button type="submit" class="button quiet">
            {!isDotted(method) && <ProviderMark provider={id} />}
            {screen.words.upstream.continueWith(name)}
          </button>
        </Form>
      ))}
    </div>
  );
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
  readonly step?: StepName;
  readonly intent: string;
  readonly withAutofill: boolean;
}

export function AddressForm({
  screen,
  step = "switch",
  intent,
  withAutofill,
  email,
  error,
}: AddressFormProps) {
  return (
    <Form action={screen.urlOf(step)} token={screen.formToken} hidden={{ intent }}>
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
