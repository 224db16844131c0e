import type { Child } from "hono/jsx";
import { builtInOf, CONSOLE } from "../../directory/applications/built-in.ts";
import { englishOf } from "../../i18n/languages.ts";
import type { Delivery } from "../../platform/outbox/outbox.ts";
import { REASONS, type Refusal } from "../../rules/errors.ts";
import { showPage } from "../http/page-surface.tsx";
import { formOf } from "../http/signed-in.ts";
import { Form, Notice } from "../ui/components.tsx";
import { Card, Empty } from "../ui/workspace/blocks.tsx";
import { ActionLink, FormActions } from "../ui/workspace/controls.tsx";
import { type View, workspacePage } from "../ui/workspace/frame.tsx";
import { navigationOf } from "./navigation.ts";
import type { ConsoleRequest } from "./request.ts";

// The console is for developers, and in English, like the errors and the docs that it quotes.

/** What a page says after a change. The query names one of these, so a link cannot put words there. */
const OUTCOMES = {
  saved: "Saved. The change is in force everywhere within 30 seconds.",
  done: "Done.",
  created: "Created.",
  removed: "Removed.",
  rotated: "Rotated.",
  proved: "The record was found, so the domain is proved.",
  invited: "The invitation is on its way.",
  joined: "You have joined this organization.",
  left: "You are no longer a member of that organization.",
  declined: "The invitation is declined.",
  withdrawn: "The invitation is withdrawn, and can no longer be accepted.",
  roleSaved: "The member's role is saved.",
  memberRemoved: "The member is removed.",
  memberAdded: "The member is added.",
  alreadyInGroup: "The group has that member already. Nothing was changed or sent.",
  memberInvited: "The address is in the group, and its invitation is on its way.",
  groupSaved: "The group's description is saved.",
  groupDeleted: "The group is deleted.",
  sessionsEnded: "The account's sessions have ended. Its ways to sign in are unchanged.",
  unlocked: "Done. The counts of mails and wrong guesses are cleared.",
  passkeysRemoved: "The account's passkeys are removed, and its browsers are signed out.",
  noPasskeys: "The account had no passkeys to remove. Its browsers are signed out.",
  factorsReset:
    "The account's second factors and recovery codes are removed, and its sessions have ended.",
  noFactors: "Nothing was reset, and no session was ended: the account has no second factors.",
  noFactorsButPending:
    "Nothing was reset: the account has no second factors. An earlier change to it is still being delivered.",
  accountCreated:
    "The account is created. No mail was sent, and the person can sign in by emailed code.",
  accountSaved: "The account is saved.",
  accountDisabled: "The account is disabled.",
  accountEnabled: "The account is enabled.",
  accountErased: "The account is erased.",
  attributesSaved: "The attributes are saved.",
  userBlocked: "The user is blocked in this application.",
  userUnblocked: "The block is lifted.",
  userSessionsEnded: "The user's sessions in this application have ended.",
  keyRevoked: "The access key is revoked, and its sessions have ended.",
  deliveryQueued: "The delivery is on its way. Reload this page to see what came of it.",
  keysDropped: "The compromised keys are no longer published.",
  confirmed: "You have signed in again. Go back to the other tab.",
  pending: "Done, but some sessions have yet to hear of it. Postern keeps trying.",
} as const;

export type Outcome = keyof typeof OUTCOMES;

/** The outcomes that are not the success that was asked for, and so must not look like it. */
const CAUTIONS: readonly string[] = [
  "pending",
  "noPasskeys",
  "alreadyInGroup",
  "noFactors",
  "noFactorsButPending",
] satisfies Outcome[];

/**
 * Shows a page in the console's frame. If a refusal is given, the response has the refusal's
 * status.
 */
export function show(request: ConsoleRequest, view: View, refusal?: Refusal) {
  const { c, services, person } = request;
  const locale = englishOf(services.options);
  const done = c.req.query("done") ?? "";
  const outcome = Object.entries(OUTCOMES).find(([name]) => name === done)?.[1];
  const workspace = {
    locale,
    brand: services.settings.brand,
    home: { href: CONSOLE.home, label: builtInOf(services, CONSOLE).name },
    navigation: navigationOf(request),
    person: person.emails[0] ?? person.alias,
    signOut: formOf(request, "/console/sign-out"),
  };
  const notice = (
    <>
      {outcome && <Notice tone={CAUTIONS.includes(done) ? "caution" : "good"}>{outcome}</Notice>}
      {view.notice}
    </>
  );
  return showPage(c, workspacePage(workspace, { ...view, notice }), { refusal, locale });
}

/** Ends a POST with a redirect, so that the page that follows can be reloaded. */
export function redirectWithOutcome(
  { c }: ConsoleRequest,
  path: string,
  outcome: Outcome,
  delivery?: Delivery,
) {
  return c.redirect(`${path}?done=${delivery?.pending ? "pending" : outcome}`, 303);
}

/** A refusal in the catalogue's words, with its detail. */
export function wordRefusal({ reason, detail }: Refusal): string {
  const meaning = REASONS[reason][1];
  const [mentioning] = /[^.]*`detail`[^.]*\./.exec(meaning) ?? [];
  const plain = (mentioning ? meaning.replace(mentioning, "") : meaning).replaceAll("`", "");
  return [plain, detail && `(${detail})`].filter(Boolean).join(" ");
}

/** A link to sign in again. It opens another tab, so that what was typed in this tab stays. */
export function SignInAgain() {
  return (
    <>
      {" "}
      <a href="/console/sign-in-again" target="_blank" rel="noopener">
        Sign in again in a new tab
      </a>
      , then try once more here.
    </>
  );
}

export function RefusalNotice({ refusal }: { refusal: Refusal | undefined }) {
  return refusal ? <Notice tone="bad">{wordRefusal(refusal)}</Notice> : null;
}

interface Question extends Pick<View, "title" | "trail"> {
  /** What will happen, and any fields that go with the answer. */
  readonly content: Child;
  readonly button: string;
  readonly isDanger?: boolean;
  readonly back: string;
}

/** A page that is one form, posted to its own path. */
export function showConfirmation(
  request: ConsoleRequest,
  { content, button, isDanger, back, ...head }: Question,
  refusal?: Refusal,
) {
  const form = (
    <Card>
      <Form {...formOf(request)}>
        {content}
        <FormActions isDanger={isDanger} cancel={{ href: back, label: "Cancel" }}>
          {button}
        </FormActions>
      </Form>
    </Card>
  );
  return show(request, { ...head, isNarrow: true, content: form }, refusal);
}

export function showProblem(request: ConsoleRequest, refusal: Refusal) {
  const title = PROBLEM_TITLES[refusal.status] ?? "That did not work";
  const content = (
    <Card>
      <Empty
        icon="alert"
        title={wordRefusal(refusal)}
        action={<ActionLink href={CONSOLE.home}>Back to the console</ActionLink>}
      >
        {refusal.reason === "RecentSignInRequired" && (
          <>
            <SignInAgain />
            <br />
          </>
        )}
        Reference: <code>{refusal.reason}</code> · <code>{request.services.requestId}</code>
      </Empty>
    </Card>
  );
  return show(request, { title, content }, refusal);
}

const PROBLEM_TITLES: Partial<Record<number, string>> = { 403: "Not allowed", 404: "Not found" };
