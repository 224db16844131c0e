import type { Candidate } from "../../../sign-in/stages/candidate.ts";
import { wordDetailValue } from "../../ui/detail-value.ts";
import type { Section } from "../../ui/steps/step.ts";
import type { Screen } from "../screen.ts";

/** What a client asks to do, in the words of the resource's owner (RFC 9396 §3.1). */
export function detailSections(screen: Screen, details: Candidate["details"]): Section[] {
  return details.map(({ label, facts }) => ({
    kind: "section",
    title: label,
    body: [
      facts.length > 0 && {
        kind: "facts",
        facts: facts.map((fact) => [
          fact.label,
          [{ kind: "isolated", text: wordDetailValue(screen.locale, fact.value) }],
        ]),
      },
    ],
  }));
}
