import type { Origin } from "../../../durable-objects/inquiry-state.ts";
import type { Refusal } from "../../../errors.ts";
import { type Candidate, topicsOf } from "../../../inquiries/candidate.ts";
import type { ConsentAnswers } from "../../../inquiries/consent.ts";
import { MAX_NAME_LENGTH } from "../../../limits.ts";
import type { Claim } from "../../../rules/claims.ts";
import { describedByError, FieldError, Form, Heading, Notice } from "../../../ui/components.tsx";
import type { Page } from "../../../ui/layout.tsx";
import type { Screen } from "../screen.ts";
import { DeviceFacts } from "./device-facts.tsx";
import { Permissions } from "./permissions.tsx";

const AUTOCOMPLETE = { firstName: "given-name", lastName: "family-name" } as const;

interface ConsentState {
  readonly candidate: Candidate;
  readonly origin: Origin;
  /** Set when whoever made the link gets the result, and not this browser alone. */
  readonly needsCaution: boolean;
  /** Answers that were refused, and why. The refusal's detail names the claim. */
  readonly refused?: { readonly answers: ConsentAnswers; readonly refusal: Refusal } | undefined;
}

export function consentPage(screen: Screen, state: ConsentState): Page {
  const { words, applicationName } = screen;
  const { signIn, values, questions, policy } = state.candidate;
  // A scope whose claims have checkboxes here, or are switched off, needs no line of its own.
  const needsLine = (claims: Claim[]) =>
    claims.some((claim) => policy[claim] !== "OFF" && !questions.includes(claim));
  const permissions = state.candidate.permissions.filter(({ scope }) =>
    scope === "email"
      ? needsLine(["email"])
      : scope !== "profile" || needsLine(["firstName", "lastName"]),
  );
  const device = state.origin.protocol === "device" ? state.origin : undefined;
  const title = device ? words.device.question : words.continueTo(applicationName);
  const form = { action: screen.urlOf(), token: screen.formToken };
  const who = values.email ?? signIn.authentication.label;
  const session = signIn.browserSessionId;
  return {
    title,
    content: (
      <>
        <Heading title={title} emblem={device ? "device" : { name: applicationName }}>
          {who && (
            <>
              {words.consent.signedInAs} <strong>{who}</strong>
            </>
          )}
        </Heading>
        {device && <DeviceFacts screen={screen} device={device} />}
        <Form
          {...form}
          hidden={{ intent: "decide", session, asked: topicsOf(state.candidate).join(" ") }}
        >
          {permissions.length > 0 && <Permissions screen={screen} permissions={permissions} />}
          {questions.length > 0 && (
            <fieldset>
              <legend>{words.consent.asks(applicationName)}</legend>
              <div class="panel">
                {questions.map((claim) => (
                  <Question screen={screen} state={state} claim={claim} />
                ))}
              </div>
            </fieldset>
          )}
          {state.needsCaution && <Notice tone="caution">{words.consent.caution}</Notice>}
          {device && <Notice tone="caution">{words.device.caution}</Notice>}
          <button type="submit" name="decision" value="approve" class="button">
            {device ? words.device.approve : words.continue}
          </button>
          <button type="submit" name="decision" value="deny" class="button quiet" formnovalidate>
            {device ? words.device.deny : words.cancel}
          </button>
        </Form>
        <div class="row apart">
          <a href={screen.urlOf("switch")}>{words.useAnotherAccount}</a>
          <Form {...form} hidden={{ intent: "sign-out" }}>
            <button type="submit" class="link">
              {words.consent.signOut}
            </button>
          </Form>
        </div>
      </>
    ),
  };
}

function Question({ screen, state, claim }: { screen: Screen; state: ConsentState; claim: Claim }) {
  const words = screen.words.consent;
  const { candidate, refused } = state;
  const { policy, decisions } = candidate;
  const value = candidate.values[claim];
  const isRequired = policy[claim] === "REQUIRED";
  const error = refused?.refusal.detail === claim ? screen.word(refused.refusal) : undefined;
  return (
    <div class="claim">
      <label>
        <input
          type="checkbox"
          name="share"
          value={claim}
          required={isRequired}
          checked={
            isRequired ||
            (refused ? refused.answers.shared.includes(claim) : decisions[claim] === "GRANTED")
          }
        />
        {words.claims[claim]}
        <span class="tag">{isRequired ? words.required : words.optional}</span>
      </label>
      {value === undefined && claim !== "email" ? (
        <input
          type="text"
          class="input"
          name={claim}
          aria-label={words.claims[claim]}
          autocomplete={AUTOCOMPLETE[claim]}
          maxlength={MAX_NAME_LENGTH}
          required={isRequired}
          value={refused?.answers[claim]}
          {...describedByError(claim, error)}
        />
      ) : (
        <p class="hint">{value ?? <NoAddress screen={screen} />}</p>
      )}
      {policy[claim] === "SYNTHETIC" && <p class="hint">{words.placeholder}</p>}
      <FieldError name={claim} error={error} />
    </div>
  );
}

function NoAddress({ screen }: { screen: Screen }) {
  const words = screen.words.firstAddress;
  return (
    <>
      {words.none} <a href={screen.urlOf("add-address")}>{words.add}</a>
    </>
  );
}
