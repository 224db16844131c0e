import { getConnection } from "../../accounts/connections.ts";
import { findPerson } from "../../accounts/person.ts";
import { BUILT_IN_NARROWING, PORTAL } from "../../applications/built-in.ts";
import { isRefusal } from "../../errors.ts";
import { recognizeBrowser, sessionTokenOf } from "../../http/browser.ts";
import {
  afterRecentSignIn,
  type Handler,
  signInAgain,
  whenSignedIn,
} from "../../http/signed-in.ts";
import { type SurfaceContext, toRefusal } from "../../http/surface.ts";
import { signInDueToAdd } from "../../passkeys/own-passkeys.ts";
import type { Narrowing } from "../../rules/layers.ts";
import { showProblem } from "./show.tsx";
import { type ApplicationTurn, type Turn, turnOf } from "./turn.ts";

// Every route of the portal that shows or changes an account has one of these on its line.

export const BY_PASSKEY: Narrowing = {
  ...BUILT_IN_NARROWING,
  authenticationConstraints: PORTAL.authenticationRules.filter(({ method }) =>
    method.startsWith("PASSKEY_"),
  ),
};

export function signedIn(handle: Handler<Turn>) {
  const serve = whenSignedIn(PORTAL, async (request) => {
    const turn = await turnOf(request);
    try {
      return await handle(turn);
    } catch (error) {
      return showProblem(turn, toRefusal(error, turn.services.requestId));
    }
  });
  return (c: SurfaceContext) => serve(c).catch((error: unknown) => refuseForm(c, error));
}

export function sensitive(handle: Handler<Turn>) {
  return signedIn(afterRecentSignIn(handle));
}

/** Sensitive, and it goes straight to the passkey where an emailed code would not be enough. */
export function ableToAddPasskey(handle: Handler<Turn>) {
  return signedIn(async (turn) => {
    const due = await signInDueToAdd(turn.services.db, turn.person);
    if (due) return signInAgain(turn, due === "passkey" ? BY_PASSKEY : BUILT_IN_NARROWING);
    return afterRecentSignIn(handle)(turn);
  });
}

/** For a path with `:anchor`. */
export function onApplication(handle: Handler<ApplicationTurn>): Handler<Turn> {
  return async (turn) => {
    const { c, services, person } = turn;
    const connection = await getConnection(
      services.db,
      person.accountId,
      c.req.param("anchor") ?? "",
    );
    return handle({ ...turn, connection });
  };
}

/** A form that cannot be read is refused before there is a turn, so one is made to say so in the frame. */
async function refuseForm(c: SurfaceContext, error: unknown): Promise<Response> {
  if (!isRefusal(error, "FormRejected", "BodyTooLarge")) throw error;
  const { services } = c.env;
  const person = await findPerson(services, PORTAL, sessionTokenOf(c));
  if (!person) throw error;
  const browser = await recognizeBrowser(c, person);
  const form = new URLSearchParams();
  return showProblem(
    await turnOf({ c, services, application: PORTAL, person, browser, form }),
    error,
  );
}
