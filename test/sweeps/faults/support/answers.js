import { expect } from "vitest";
import { toOAuthError } from "../../../../src/protocols/oauth/oauth-errors.ts";
import { REASONS } from "../../../../src/rules/errors.ts";

// Postern's responses, in the words of the model's outcomes.

/** Postern said to try again. */
export class Unavailable extends Error {}

const OAUTH_REASONS = new Map(
  Object.keys(REASONS).map((reason) => [toOAuthError({ reason }).error_description, reason]),
).set("The application is disabled: its enabled field is false", "ApplicationDisabled");

/** The refusals that say a credential was misused, by their reason or OAuth description. */
const MISUSES = Object.entries({
  theft: /FamilyCompromised|RotationRaceLost|ClientAuthReplayed|^code: was already used/,
  "spent proof": /^DPoP: this jti has been used/,
  "wrong key": /is bound to a .* that this request did not show/,
});

/** A response that is not a fault. The one form of a fault is 503 with `Retry-After`. */
export function answered(response) {
  if (response.status < 500) return response;
  expect([response.status, response.headers.get("Retry-After")]).toEqual([503, "2"]);
  throw new Unavailable();
}

export function acknowledged(response) {
  const { status, body } = answered(response);
  return (
    { 200: "done", 201: "done", 202: "pending" }[status] ?? `${status} ${body.reason ?? body.error}`
  );
}

/** A deletion that is repeated after a 503 can find nothing left, which must mean that it is in force. */
export function deleted(response, reasonIfGone) {
  return response.body.reason === reasonIfGone ? "done" : acknowledged(response);
}

/** A refusal's reason, on any surface. An OAuth error with words of its own gives those. */
export function reasonIn({ reason, error_description: description }) {
  return reason ?? OAUTH_REASONS.get(description) ?? description;
}

export function misuseIn(body) {
  return MISUSES.find(([, words]) => words.test(reasonIn(body)))?.[0];
}
