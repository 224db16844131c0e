import { SAMPLE_EMAILS } from "../../../management/templates/catalogue.ts";
import type { Refusal } from "../../../rules/errors.ts";
import { AccountRefusal } from "../../../sign-in/stages/account-name.ts";
import type { Content, Some } from "../../ui/steps/step.ts";
import type { Screen } from "../screen.ts";

/** This is for the application's developer, so like a refusal's detail it is not translated. */
const SAMPLE_ADVICE = `This application still admits only the sample addresses ${SAMPLE_EMAILS}. If it is yours, add your address to allowedEmails: in the console under Rules, or in its file and then with postern apply.`;

/** Names the account that a refusal is about, and says what its owner can do. */
export function explainRefusal(screen: Screen, refusal: Refusal | undefined): Some<Content> {
  if (!refusal) return [];
  const words = screen.words.problem;
  const name = refusal instanceof AccountRefusal && refusal.accountName;
  const advice = new Map(Object.entries(words.advice)).get(refusal.reason);
  const isForSample = refusal.reason === "Layer2Denied" && screen.admitsOnlySample;
  return [
    name && { kind: "facts", facts: [[words.account, [{ kind: "isolated", text: name }]]] },
    advice && { kind: "hint", text: advice(screen.applicationName) },
    isForSample && { kind: "notice", lang: "en", text: SAMPLE_ADVICE },
  ];
}

/** The reason that an administrator needs in order to find the policy that demands single sign-on. */
export function ssoReference({ words }: Screen, refusal: Refusal | undefined): Content | undefined {
  if (refusal?.reason !== "EmailDomainRequiresSso") return undefined;
  const code = { kind: "code", text: refusal.reason } as const;
  return { kind: "hint", text: [`${words.problem.reference}: `, code] };
}
