import { group, notice } from "../../ui/steps/blocks.ts";
import type { Field, Step } from "../../ui/steps/step.ts";
import { link, naming } from "../../ui/steps/text.ts";
import type { Screen, StepName } from "../screen.ts";
import { buttonForm, continueButton, targetOf } from "./actions.ts";
import { passkeyButton } from "./passkey-pages.ts";

interface CodeState {
  readonly address: string;
  /** The upstream identity that the code would link. */
  readonly linking: string | undefined;
  /** Set when the right password was given for an address that was never verified. */
  readonly followsPassword: boolean;
  /** Where another address can be typed. */
  readonly restart: StepName;
  readonly hasMailbox: boolean;
  readonly isResent: boolean;
  readonly isLong: boolean;
  /** The letters that the code's mail shows too. */
  readonly mailMark: string | undefined;
  readonly offersPasskey: boolean;
  readonly error: string | undefined;
  /** Why no new code was sent. */
  readonly notice: string | undefined;
}

export function codePage(screen: Screen, state: CodeState): Step {
  const words = screen.words.code;
  const { address, linking, isLong } = state;
  const plainLead = isLong ? words.long.lead : words.lead;
  const lead = linking === undefined ? plainLead : screen.words.upstream.linkLead(linking);
  const resend = targetOf(screen, { intent: "resend-code" }, "verify");
  const mailbox = `/dev/mailbox?${new URLSearchParams({ to: address })}`;
  return {
    name: "enter-code",
    title: words.title,
    emblem: "mail",
    lead: naming(lead, address),
    body: [
      state.followsPassword && notice(screen.words.imported.whyCode),
      state.mailMark && { kind: "hint", text: words.marked(state.mailMark) },
      state.isResent && notice(words.resent, "good"),
      notice(state.notice, "bad"),
      {
        kind: "form",
        ...targetOf(screen, { intent: "enter-code" }, "verify"),
        body: [
          { ...codeField(words.label, state.error), hint: isLong ? words.long.why : undefined },
        ],
        buttons: [continueButton(screen)],
      },
      state.offersPasskey && passkeyButton(screen, { address }),
      group("row", [
        buttonForm(resend, { label: words.resend, look: "link" }),
        link(words.changeAddress, screen.urlOf(state.restart)),
      ]),
      state.hasMailbox &&
        notice([words.mailbox, " ", link(words.openMailbox, mailbox, { newTab: "same-site" })]),
    ],
  };
}

function codeField(label: string, error: string | undefined): Field {
  return {
    kind: "field",
    name: "code",
    label,
    error,
    isCode: true,
    input: {
      type: "text",
      inputmode: "numeric",
      autocomplete: "one-time-code",
      spellcheck: false,
      required: true,
      autofocus: true,
    },
  };
}
