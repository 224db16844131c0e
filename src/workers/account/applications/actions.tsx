import {
  listConnectionsInSector,
  obtainableClaims,
} from "../../../directory/accounts/connections.ts";
import { changeSharing } from "../../../directory/accounts/grants.ts";
import { findRotationObstacle, rotateSubject } from "../../../directory/accounts/rotate-subject.ts";
import { withdrawGrant } from "../../../management/withdraw-grant.ts";
import { isRefusal, Refusal } from "../../../rules/errors.ts";
import { MAX_HANDLE_LENGTH } from "../../../rules/limits.ts";
import { endSessions } from "../../../sessions/own-sessions.ts";
import { Notice } from "../../ui/components.tsx";
import { ActionLink } from "../../ui/workspace/controls.tsx";
import { applicationName } from "../application-name.ts";
import { applicationPath, areaOf, PATHS } from "../navigation.ts";
import type { ApplicationPageRequest } from "../request.ts";
import { redirectWithOutcome, show, showConfirmation } from "../show.tsx";

/** Only the claims that the page showed are decided, since the application may have added one since. */
export async function share(request: ApplicationPageRequest) {
  const { services, connection, form } = request;
  const asked = form.get("asked")?.split(" ") ?? [];
  const answers = obtainableClaims(connection)
    .filter((claim) => asked.includes(claim))
    .map((claim) => [claim, form.has("share", claim) ? "GRANTED" : "DENIED"] as const);
  const delivery = await changeSharing(services, aboutOf(request), Object.fromEntries(answers));
  return redirectWithOutcome(request, applicationPath(connection), "sharingSaved", delivery);
}

export async function endOneSession(request: ApplicationPageRequest) {
  const familyId = request.form.get("session")?.slice(0, MAX_HANDLE_LENGTH) ?? "";
  const count = await endSessions(request.services, aboutOf(request), familyId);
  return redirectWithOutcome(
    request,
    applicationPath(request.connection),
    count > 0 ? "sessionEnded" : "alreadyEnded",
  );
}

export async function endAllSessions(request: ApplicationPageRequest) {
  await endSessions(request.services, aboutOf(request));
  return redirectWithOutcome(request, applicationPath(request.connection), "sessionsEnded");
}

export function askToWithdraw(request: ApplicationPageRequest) {
  const words = request.words.withdrawal;
  return showConfirmation(request, {
    title: words.question(applicationName(request, request.connection)),
    trail: trailOf(request),
    content: <p>{words.effect}</p>,
    button: words.title,
    isDanger: true,
  });
}

export async function withdraw(request: ApplicationPageRequest) {
  const delivery = await withdrawGrant(
    request.services,
    request.person.accountId,
    request.connection.anchor,
    request.locale,
  );
  return redirectWithOutcome(request, PATHS.applications, "withdrawn", delivery);
}

export async function askToRotateSubject(request: ApplicationPageRequest) {
  const { services, person, connection } = request;
  const words = request.words.subject;
  const obstacle = await findRotationObstacle(services.db, person.accountId, connection);
  if (obstacle) return showObstacle(request, words.obstacles[obstacle]);
  const affected = await listConnectionsInSector(
    services.db,
    person.accountId,
    connection.sectorKey,
  );
  const content = (
    <>
      <p>{words.affected}</p>
      <ul class="points">
        {affected.map((other) => (
          <li class="row-title">{applicationName(request, other)}</li>
        ))}
      </ul>
      <Notice tone="caution">{words.effect}</Notice>
    </>
  );
  return showConfirmation(request, {
    title: words.question,
    trail: trailOf(request),
    content,
    button: words.rotate,
    isDanger: true,
  });
}

/**
 * Rotates the subject and returns to the list, since an application that was granted nothing no
 * longer knows the person and so has no page.
 */
export async function replaceSubject(request: ApplicationPageRequest) {
  const { services, person, connection } = request;
  try {
    const delivery = await rotateSubject(services, person.accountId, connection);
    return redirectWithOutcome(request, PATHS.applications, "subjectRotated", delivery);
  } catch (error) {
    if (!isRefusal(error, "RotationRefused")) throw error;
    return askToRotateSubject(request);
  }
}

function showObstacle(request: ApplicationPageRequest, why: string) {
  const { connection, words } = request;
  const content = (
    <div class="stack">
      <Notice tone="caution">{why}</Notice>
      <div class="row">
        <ActionLink href={applicationPath(connection)}>{words.problem.back}</ActionLink>
      </div>
    </div>
  );
  const view = { title: words.subject.title, trail: trailOf(request), isNarrow: true, content };
  return show(request, view, new Refusal("RotationRefused"));
}

function aboutOf({ person, connection }: ApplicationPageRequest) {
  return { accountId: person.accountId, application: connection };
}

function trailOf(request: ApplicationPageRequest) {
  const { connection } = request;
  return [
    areaOf(request),
    { href: applicationPath(connection), label: applicationName(request, connection) },
  ];
}
