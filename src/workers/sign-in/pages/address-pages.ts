import { notice } from "../../ui/steps/blocks.ts";
import type { Step } from "../../ui/steps/step.ts";
import type { Screen } from "../screen.ts";
import { decision, targetOf, waysOut } from "./actions.ts";
import { addressForm, type StartState } from "./address-form.ts";

/** Asks for an address where the application wants one and the account has none. */
export function firstAddressPage(screen: Screen, state: StartState): Step {
  const words = screen.words.firstAddress;
  return {
    name: "add-address",
    title: words.title,
    emblem: "mail",
    lead: words.lead(screen.applicationName),
    body: [
      addressForm(screen, state, { intent: "add-address", step: "add-address" }),
      waysOut(screen),
    ],
  };
}

/** Asks someone who has proved an address whether the account's other ways to sign in are theirs. */
export function ownershipPage(
  screen: Screen,
  labels: readonly string[],
  isFromOperator = false,
): Step {
  const words = screen.words.ownership;
  const listed = labels.length > 0 ? labels : [words.nothing];
  return {
    name: "settle-ownership",
    title: words.title,
    emblem: "user",
    lead: isFromOperator ? words.leadFromOperator : words.lead,
    body: [
      { kind: "list", items: listed.map((text) => [{ kind: "strong", text }]) },
      {
        kind: "form",
        ...targetOf(screen, { intent: "settle-ownership" }),
        body: [notice(words.caution, "caution")],
        buttons: [decision("approve", words.yes, "main"), decision("deny", words.no, "quiet")],
      },
    ],
  };
}
