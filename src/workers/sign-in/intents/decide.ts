import { perProfileClaim } from "../../../rules/claims.ts";
import { Refusal } from "../../../rules/errors.ts";
import { nextStep } from "../../../sign-in/pipeline.ts";
import { refusalOf } from "../../../sign-in/stages/account-name.ts";
import { assessSignIn } from "../../../sign-in/stages/candidate.ts";
import { type ConsentAnswers, refusedClaim } from "../../../sign-in/stages/consent.ts";
import { returnChannelOf } from "../../../sign-in/stages/return.ts";
import { handOver } from "../next-step.ts";
import { redirectToStep, type SignInRequest } from "../request.ts";
import { showConsent, showHandover } from "../show.ts";

/** Takes the answer to the consent page, or the Cancel of any page. */
export function decide(request: SignInRequest, form: URLSearchParams) {
  const decision = form.get("decision");
  if (decision === "approve" || decision === "share-all") return approve(request, form);
  if (decision === "deny") return deny(request);
  throw new Refusal("InvalidBody");
}

async function approve(request: SignInRequest, form: URLSearchParams) {
  const answers = answersIn(form);
  const step = await nextStep(request.interaction, {
    kind: "approval",
    browserSessionId: form.get("session"),
    asked: answers.asked,
  });
  if (step.name === "refuse")
    throw await refusalOf(request.interaction.services.db, step.signIn, step.reason);
  if (step.name === "consent") return showConsent(request, step.candidate);
  if (step.name !== "return") return redirectToStep(request);
  try {
    return await handOver(request, step.candidate, answers);
  } catch (refusal) {
    if (!(refusal instanceof Refusal && refusedClaim(refusal))) throw refusal;
    return showConsent(request, step.candidate, { answers, refusal });
  }
}

function answersIn(form: URLSearchParams): ConsentAnswers {
  const asked = form.get("asked")?.split(" ") ?? [];
  return {
    asked,
    shared: form.get("decision") === "share-all" ? asked : form.getAll("share"),
    ...perProfileClaim((claim) => form.get(claim) ?? undefined),
  };
}

async function deny(request: SignInRequest) {
  const { interaction } = request;
  const mayDecline =
    !interaction.protocol.needsSignInToDecline ||
    ["admitted", "incomplete"].includes((await assessSignIn(interaction)).status);
  return mayDecline
    ? showHandover(request, await returnChannelOf(interaction).decline())
    : redirectToStep(request, "undecided");
}
