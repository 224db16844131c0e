import { PosternError } from "./errors.ts";
import { fieldOf, textOf } from "./shape.ts";

/** Node's codes for a connection that was never made: no name, no route, no listener, no trust. */
const NEVER_CONNECTED =
  /^(ENOTFOUND|EAI_AGAIN|ECONNREFUSED|UND_ERR_CONNECT_TIMEOUT)$|CERT|^UNABLE_TO_VERIFY/;

/** The error for an answer that is not the route's success. */
export function refusalIn({ status, headers, url }: Response, body: unknown): PosternError {
  const seconds = Number(fieldOf(body, "interval") ?? headers.get("Retry-After"));
  const retryAfterSeconds = Number.isFinite(seconds) && seconds > 0 ? seconds : undefined;
  const reason = textOf(body, "error") ?? textOf(body, "reason");
  if (reason && status >= 400) {
    const detail = textOf(body, "detail") ?? textOf(body, "error_description");
    return new PosternError(reason, { status, retryAfterSeconds, detail });
  }
  const detail = `${url || "The server"} answered ${status}, and not as Postern does.`;
  return new PosternError("UnexpectedResponse", { status, retryAfterSeconds, detail });
}

/**
 * The error for a failed `fetch`. `Unreachable` promises that the request never left, whereas after
 * `NoAnswer` the request may have taken effect.
 */
export function networkFailure(origin: string, cause: unknown, wasOffline: boolean): PosternError {
  const system = fieldOf(cause, "cause");
  const neverLeft =
    wasOffline ||
    textOf(system, "syscall") === "connect" ||
    NEVER_CONNECTED.test(textOf(system, "code") ?? "");
  return neverLeft
    ? new PosternError("Unreachable", { detail: `Could not connect to ${origin}.`, cause })
    : new PosternError("NoAnswer", { detail: `No answer came from ${origin}.`, cause });
}

/**
 * Whether a browser knows that it is offline, which is all that it tells about why a `fetch`
 * failed.
 */
export function isOffline(): boolean {
  return fieldOf(fieldOf(globalThis, "navigator"), "onLine") === false;
}
