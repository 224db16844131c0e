import { MAX_EMAIL_LENGTH } from "../../../lib/email-address.ts";
import { Field, Form, Heading, Notice } from "../../../ui/components.tsx";
import type { Page } from "../../../ui/layout.tsx";
import type { Screen } from "../screen.ts";

export interface StartState {
  readonly email?: string | undefined;
  readonly error?: string | undefined;
  /** Why the person who is signed in cannot go on. */
  readonly notice?: string | undefined;
}

export function startPage(screen: Screen, { email, error, notice }: StartState): Page {
  const { words, applicationName } = screen;
  const title = words.start.title(applicationName);
  return {
    title,
    content: (
      <>
        <Heading title={title} emblem={{ name: applicationName }}>
          {words.start.lead}
        </Heading>
        {notice && <Notice tone="caution">{notice}</Notice>}
        <Form
          action={screen.urlOf("switch")}
          token={screen.formToken}
          hidden={{ intent: "send-code" }}
          class="stack"
        >
          <Field
            name="email"
            label={words.start.email}
            error={error}
            input={{
              // Browsers refuse addresses in other scripts, and pasted marks, when the type is email.
              type: "text",
              inputmode: "email",
              autocomplete: "email",
              autocapitalize: "none",
              spellcheck: false,
              value: email?.slice(0, MAX_EMAIL_LENGTH),
              required: true,
              autofocus: true,
            }}
          />
          <button type="submit" class="button">
            {words.continue}
          </button>
        </Form>
      </>
    ),
  };
}
