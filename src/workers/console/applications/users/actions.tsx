import { changeUser } from "../../../../directory/users/change-user.ts";
import { getUser, type User } from "../../../../directory/users/users.ts";
import { endUserSessions } from "../../../../management/user-sessions.ts";
import type { Delivery } from "../../../../platform/outbox/outbox.ts";
import { isPost } from "../../../http/signed-in.ts";
import type { ApplicationPageRequest } from "../../request.ts";
import { type Outcome, redirectWithOutcome, showConfirmation } from "../../show.tsx";
import { headBelow } from "../head.tsx";
import { labelOf, subjectOf, userPath } from "./places.ts";

interface UserAction {
  readonly label: string;
  readonly effect: string;
  /** What the action leaves as it is, where an admin might expect otherwise. */
  readonly caveat: string;
  readonly outcome: Outcome;
  /** If set, the action is offered only for a user who is blocked, or only for one who is not. */
  readonly whenBlocked?: boolean;
  run(request: ApplicationPageRequest, subject: string): Promise<Delivery>;
}

const KEPT =
  "An access token that the application checks by itself works until it expires, and so does its own cookie.";

/** What an organization can do to a user, by the last part of its path. */
export const USER_ACTIONS: Readonly<Record<string, UserAction>> = {
  "end-sessions": {
    label: "End sessions",
    effect: "Ends the user's sessions in this application. They can sign in again.",
    caveat: `They stay signed in everywhere else. ${KEPT}`,
    outcome: "userSessionsEnded",
    async run({ services, row }, subject) {
      await endUserSessions(services, row, subject);
      return { pending: false };
    },
  },
  block: {
    label: "Block",
    effect:
      "Refuses the user's sign-ins and refreshes in this application, until you lift the block.",
    caveat: `Their account and other applications go on working. ${KEPT}`,
    outcome: "userBlocked",
    whenBlocked: false,
    run: ({ services, row }, subject) => changeUser(services, row, subject, { blocked: true }),
  },
  unblock: {
    label: "Lift the block",
    effect: "Lets the user sign in to this application again.",
    caveat: "Sessions that have not ended or expired work again too.",
    outcome: "userUnblocked",
    whenBlocked: true,
    run: ({ services, row }, subject) => changeUser(services, row, subject, { blocked: false }),
  },
};

export function actionsFor({ blocked }: User) {
  return Object.entries(USER_ACTIONS).filter(
    ([, { whenBlocked = blocked }]) => whenBlocked === blocked,
  );
}

export async function actOnUser(request: ApplicationPageRequest, action: UserAction) {
  const subject = subjectOf(request);
  const back = userPath(request, subject);
  if (isPost(request.c))
    return redirectWithOutcome(request, back, action.outcome, await action.run(request, subject));

  const user = await getUser(request.services, request.row, subject);
  const { title, trail = [] } = headBelow(request, "/users", action.label);
  return showConfirmation(request, {
    title,
    trail: [...trail, { href: back, label: labelOf(user) }],
    content: (
      <>
        <p>{action.effect}</p>
        <p>{action.caveat}</p>
      </>
    ),
    button: action.label,
    back,
  });
}
