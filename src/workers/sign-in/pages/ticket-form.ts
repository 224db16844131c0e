import type { Form } from "../../ui/steps/step.ts";
import type { Screen } from "../screen.ts";
import { targetOf } from "./actions.ts";

/** The form for a test user's ticket. It is the main one only where nothing else is offered. */
export function ticketForm(screen: Screen, { isMain }: { isMain: boolean }): Form {
  const words = screen.words.testTicket;
  return {
    kind: "form",
    ...targetOf(screen, { intent: "use-ticket" }, "switch"),
    body: [
      {
        kind: "field",
        name: "ticket",
        label: words.label,
        input: {
          type: "text",
          autocomplete: "off",
          autocapitalize: "none",
          spellcheck: false,
          required: true,
        },
      },
    ],
    buttons: [{ label: words.use, look: isMain ? "main" : "quiet" }],
  };
}
