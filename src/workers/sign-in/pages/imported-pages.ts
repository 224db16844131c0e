import type { ImportPrompt } from "../../../durable-objects/inquiry-state.ts";
import type { SecondFactor } from "../../../sign-in/methods/authenticator.ts";
import { promptFields } from "../../ui/prompt-fields.tsx";
import { group, notice } from "../../ui/steps/blocks.ts";
import type { Form, Step } from "../../ui/steps/step.ts";
import { link, naming } from "../../ui/steps/text.ts";
import type { Screen } from "../screen.ts";
import { continueButton, decision, targetOf, waysOut } from "./actions.ts";

// The questions for someone who has proved an address that an import brought unverified.

interface ImportState extends Pick<ImportPrompt, "address"> {
  readonly ceremonyId: string;
  readonly error: string | undefined;
}

export function importedPasswordPage(screen: Screen, state: ImportState): Step {
  const words = screen.words.imported.password;
  const form: Form = {
    kind: "form",
    ...targetFor(screen, state),
    body: [
      {
        kind: "field",
        name: "password",
        label: screen.words.password.label,
        error: state.error,
        input: {
          type: "password",
          autocomplete: "current-password",
          required: true,
          autofocus: true,
        },
      },
    ],
    buttons: [continueButton(screen)],
  };
  return {
    name: "answer-prompt",
    title: words.title,
    emblem: "key",
    lead: naming(words.lead, state.address),
    body: [group("stack", [form, ...wayRound(screen, state, words)]), waysOut(screen)],
  };
}

/** Asks for one factor, and has a button for each of the others. */
export function importedFactorPage(
  screen: Screen,
  state: ImportState,
  [factor, ...others]: readonly SecondFactor[],
): Step {
  const words = screen.words.imported.factor;
  const prompt = factor?.form?.(screen.locale);
  const qrCodeName = screen.words.factors.qrCode;
  const form: Form | undefined = factor &&
    prompt && {
      kind: "form",
      ...targetFor(screen, state, { method: factor.method }),
      body: [
        prompt.lead && { kind: "hint", text: prompt.lead },
        ...promptFields({ prompt, qrCodeName, error: state.error }),
      ],
      buttons: [continueButton(screen)],
    };
  const switches = others.map(({ method, label }) =>
    link(label(screen.locale), `${screen.urlOf()}&${new URLSearchParams({ factor: method })}`),
  );
  return {
    name: "answer-factor",
    title: words.title,
    emblem: "shield",
    lead: naming(words.lead, state.address),
    body: [
      group("stack", [
        form,
        switches.length > 0 && group("row", switches),
        ...wayRound(screen, state, words),
      ]),
      waysOut(screen),
    ],
  };
}

/** The way on for someone who cannot answer, after the sentence that says what it costs. */
function wayRound(screen: Screen, state: ImportState, words: { caution: string; skip: string }) {
  const form: Form = {
    kind: "form",
    ...targetFor(screen, state),
    body: [notice(words.caution, "caution")],
    buttons: [decision("skip", words.skip, "quiet")],
  };
  return [{ kind: "divider", text: screen.words.upstream.or } as const, form];
}

function targetFor(
  screen: Screen,
  { ceremonyId }: ImportState,
  hidden: Record<string, string> = {},
) {
  return targetOf(screen, { intent: "settle-ownership", question: ceremonyId, ...hidden });
}
