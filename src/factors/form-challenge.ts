import type { Challenge } from "../authenticators/authenticator.ts";
import { FORM_PROMPT } from "../limits.ts";
import type { FormPrompt } from "../rules/form-prompt.ts";

export function formChallenge(form: FormPrompt, scratch: Challenge["scratch"] = {}): Challenge {
  return {
    prompt: { kind: "form", form },
    scratch,
    lifetime: FORM_PROMPT.lifetime,
    tries: FORM_PROMPT.tries,
  };
}
