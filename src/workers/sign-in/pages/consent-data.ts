import type { SelfRegistration } from "../../../directory/applications/application.ts";
import type { DeviceOrigin } from "../../../durable-objects/inquiry-state.ts";
import type {
  Consent,
  ConsentForm,
  ConsentQuestion,
} from "../../../platform/options/consent-page.ts";
import { CLAIM_TABLE, CLAIMS, type Claim, isProfileClaim } from "../../../rules/claims.ts";
import type { Refusal } from "../../../rules/errors.ts";
import type { Permission } from "../../../rules/scopes.ts";
import type { Candidate } from "../../../sign-in/stages/candidate.ts";
import { type ConsentAnswers, isTypedIn, refusedClaim } from "../../../sign-in/stages/consent.ts";
import { topicsOf } from "../../../sign-in/stages/consent-questions.ts";
import { type FormTarget, hiddenFieldsOf } from "../../ui/components.tsx";
import { plainText } from "../../ui/steps/text.ts";
import type { Screen } from "../screen.ts";
import { targetOf } from "./actions.ts";
import { wordPermission } from "./permissions.ts";

export interface ConsentState {
  readonly candidate: Candidate;
  /** Set when the sign-in is for a device, or for a backchannel (CIBA) request. */
  readonly device?: DeviceOrigin | undefined;
  /** Where an OpenID Connect client gets the result. */
  readonly redirectUri?: string | undefined;
  readonly selfRegistered: SelfRegistration | undefined;
  /** Set when whoever made the sign-in link can collect the result from another browser. */
  readonly needsCaution: boolean;
  /** A free username to fill in, where one is required and none was typed. */
  readonly offeredUsername: string | undefined;
  /** Answers that were refused, and why. */
  readonly refused?: { readonly answers: ConsentAnswers; readonly refusal: Refusal } | undefined;
}

/** What Postern's consent page, and an operator's, are made from. */
export function consentOf(screen: Screen, state: ConsentState): Consent {
  const { applicationName } = screen;
  const { candidate, device } = state;
  const { signIn, values } = candidate;
  const targets = consentTargets(screen, candidate);
  return {
    locale: screen.locale.tag,
    title: titleOf(screen, device),
    application: { anchor: screen.applicationAnchor, name: applicationName },
    signedInAs: values.email ?? signIn.authentication.label,
    permissions: listedPermissions(candidate).map((permission) => ({
      scope: permission.scope,
      resource: permission.resource,
      label: plainText(wordPermission(screen, permission)),
    })),
    questions: candidate.questions.map((claim) => questionOf(screen, state, claim)),
    form: consentForm(targets.decide),
    signOutForm: consentForm(targets.signOut),
    switchAccountUrl: screen.urlOf("switch"),
    addAddressUrl: screen.urlOf("add-address"),
    nonce: screen.nonce,
  };
}

/** The targets of the consent page's two forms. */
export function consentTargets(screen: Screen, candidate: Candidate) {
  const session = candidate.signIn.browserSessionId;
  return {
    decide: targetOf(screen, { intent: "decide", session, asked: topicsOf(candidate).join(" ") }),
    signOut: targetOf(screen, { intent: "sign-out" }),
  };
}

function consentForm(target: FormTarget): ConsentForm {
  return { action: target.action, hidden: hiddenFieldsOf(target) };
}

function titleOf({ words, applicationName }: Screen, device: DeviceOrigin | undefined): string {
  if (!device) return words.continueTo(applicationName);
  return device.backchannel ? words.backchannel.question(applicationName) : words.device.question;
}

/** A scope whose claims have checkboxes here, or are switched off, needs no line of its own. */
export function listedPermissions({ permissions, questions, policy }: Candidate): Permission[] {
  const needsLine = (claim: Claim) => policy[claim] !== "OFF" && !questions.includes(claim);
  return permissions.filter(({ scope, resource }) => {
    if (resource) return true;
    const claims = CLAIMS.filter((claim) => CLAIM_TABLE[claim].scope === scope);
    return claims.length === 0 || claims.some(needsLine);
  });
}

function questionOf(screen: Screen, state: ConsentState, claim: Claim): ConsentQuestion {
  const { candidate, refused } = state;
  const { policy, decisions, values } = candidate;
  const isRequired = policy[claim] === "REQUIRED";
  const isChosen = refused
    ? refused.answers.shared.includes(claim) || isTypedIn(refused.answers, claim, values)
    : decisions[claim] === "GRANTED";
  const typed = isProfileClaim(claim) ? refused?.answers[claim] : undefined;
  return {
    claim,
    label: screen.words.consent.claims[claim],
    value: values[claim],
    needsValue: values[claim] === undefined && isProfileClaim(claim),
    typed: claim === "username" ? (state.offeredUsername ?? typed) : typed,
    isRequired,
    isChecked: isRequired || isChosen,
    hasStandIn: policy[claim] === "SYNTHETIC",
    error: refusedClaim(refused?.refusal) === claim ? screen.word(refused?.refusal) : undefined,
  };
}
