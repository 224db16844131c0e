import { html } from "hono/html";
import type {
  Consent,
  ConsentPage,
  ConsentQuestion,
} from "../../../platform/options/consent-page.ts";
import { CLAIM_TABLE, isProfileClaim } from "../../../rules/claims.ts";
import type { Page } from "../../ui/layout.tsx";
import { group, notice } from "../../ui/steps/blocks.ts";
import type { ClaimChoice, Input, Notice, Some, Step } from "../../ui/steps/step.ts";
import { link, naming, type Text } from "../../ui/steps/text.ts";
import { Blocks } from "../../ui/steps/to-html.tsx";
import type { Screen } from "../screen.ts";
import { anotherAccountLink, buttonForm, decision } from "./actions.ts";
import { type ConsentState, consentOf, consentTargets, listedPermissions } from "./consent-data.ts";
import { detailSections } from "./details.ts";
import { deviceFacts } from "./device-facts.ts";
import { permissionSection } from "./permissions.ts";
import { unverifiedNotice } from "./unverified.ts";

/** Postern's own consent step, or the operator's page if there is one. */
export function consentPage(screen: Screen, state: ConsentState): Step | Page {
  const consent = consentOf(screen, state);
  if (!screen.customConsentPage) return consentStep(screen, state, consent);
  // These guard against a stranger's link, so an operator's page cannot leave them out.
  const safeguards = [
    state.device && deviceFacts(screen, state.device),
    ...detailSections(screen, state.candidate.details),
    ...cautions(screen, state),
  ];
  const content = (
    <>
      <Blocks blocks={safeguards} />
      {customContent(screen.customConsentPage, consent)}
    </>
  );
  return { title: consent.title, content };
}

/** Runs the operator's template. A plain string is refused, because nothing has escaped it. */
function customContent(render: ConsentPage, consent: Consent) {
  const markup = render(consent, html);
  if (markup instanceof String && "isEscaped" in markup) return markup;
  throw new TypeError("consentPage: must return the result of its html template, and no promise");
}

function consentStep(
  screen: Screen,
  state: ConsentState,
  { title, signedInAs, questions }: Consent,
): Step {
  const { words, applicationName } = screen;
  const { candidate, device } = state;
  const targets = consentTargets(screen, candidate);
  const permissions = listedPermissions(candidate);
  const hasUnticked = questions.some(({ isChecked }) => !isChecked);
  const hasOptionalName = questions.some(({ needsValue, isRequired }) => needsValue && !isRequired);
  const [approve, deny] = device
    ? [words.device.approve, words.device.deny]
    : [words.continue, words.cancel];
  return {
    name: "consent",
    title,
    emblem: device && !device.backchannel ? "device" : { name: applicationName },
    lead: signedInAs && naming(words.consent.signedInAs, signedInAs),
    body: [
      device && deviceFacts(screen, device),
      {
        kind: "form",
        ...targets.decide,
        body: [
          ...detailSections(screen, candidate.details),
          permissions.length > 0 && permissionSection(screen, permissions),
          questions.length > 0 && {
            kind: "claims",
            legend: words.consent.asks(applicationName),
            claims: questions.map((question) => claimChoice(screen, question)),
          },
          hasOptionalName && { kind: "hint", text: words.consent.typedIsShared },
          ...cautions(screen, state),
        ],
        buttons: [
          decision("approve", approve, "main"),
          hasUnticked && decision("share-all", words.consent.shareAll, "quiet"),
          { ...decision("deny", deny, "quiet"), skipsValidation: true },
        ],
      },
      group("row", [
        anotherAccountLink(screen),
        buttonForm(targets.signOut, { label: words.consent.signOut, look: "link" }),
      ]),
    ],
  };
}

function cautions(screen: Screen, state: ConsentState): Some<Notice> {
  const { words } = screen;
  const { selfRegistered, redirectUri, needsCaution, device } = state;
  return [
    selfRegistered && unverifiedNotice(screen, selfRegistered, redirectUri),
    needsCaution && notice(words.consent.caution, "caution"),
    device && notice(words[device.backchannel ? "backchannel" : "device"].caution, "caution"),
  ];
}

function claimChoice(screen: Screen, question: ConsentQuestion): ClaimChoice {
  const words = screen.words.consent;
  const { claim, label, needsValue, isRequired: required, error } = question;
  return {
    name: claim,
    label,
    tag: required ? words.required : words.optional,
    required,
    checked: question.isChecked,
    input: valueInput(question),
    hints: [
      !needsValue && (question.value ?? noAddress(screen)),
      needsValue && claim === "username" && words.newUsername,
      question.hasStandIn && words.placeholder,
    ],
    error,
  };
}

/** The field for a claim that the account has no value for, if the person can type one. */
function valueInput({ claim, needsValue, isRequired, typed }: ConsentQuestion): Input | undefined {
  if (!needsValue || !isProfileClaim(claim)) return undefined;
  return {
    type: "text",
    ...CLAIM_TABLE[claim].input.attributes,
    required: isRequired,
    value: typed,
  };
}

function noAddress(screen: Screen): Text {
  const words = screen.words.firstAddress;
  return [words.none, " ", link(words.add, screen.urlOf("add-address"))];
}
