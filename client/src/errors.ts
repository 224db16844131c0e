interface Circumstances {
  readonly status?: number | undefined;
  readonly detail?: string | undefined;
  readonly retryAfterSeconds?: number | undefined;
  readonly cause?: unknown;
}

/** A refusal by Postern, or a failure to get its answer. The error never holds a token or a key. */
export class PosternError extends Error {
  override readonly name: string = "PosternError";
  /** Postern's reason, such as `Layer2Denied`, a device flow's error, or one of this library's. */
  readonly reason: string;
  /** The HTTP status, if there was an answer. */
  readonly status: number | undefined;
  readonly detail: string | undefined;
  readonly retryAfterSeconds: number | undefined;

  constructor(reason: string, { status, detail, retryAfterSeconds, cause }: Circumstances = {}) {
    super(detail ? `${reason}: ${detail}` : reason, cause === undefined ? {} : { cause });
    this.reason = reason;
    this.status = status;
    this.detail = detail;
    this.retryAfterSeconds = retryAfterSeconds;
  }
}

/**
 * The token is at fault. A plain `PosternError` from a verifier means that the token could not be
 * judged.
 */
export class InvalidTokenError extends PosternError {
  override readonly name = "InvalidTokenError";

  constructor(
    reason: "AccessTokenInvalid" | "AccessTokenExpired" | "DpopProofInvalid",
    detail: string,
  ) {
    super(reason, { status: 401, detail });
  }
}

export function invalidToken(detail: string): InvalidTokenError {
  return new InvalidTokenError("AccessTokenInvalid", detail);
}

/** The token is valid, but was not granted every required scope. */
export class InsufficientScopeError extends PosternError {
  override readonly name = "InsufficientScopeError";
  /** All the required scopes, and not only those that the token lacks. */
  readonly scopes: readonly string[];

  constructor(detail: string, scopes: readonly string[]) {
    super("InsufficientScope", { status: 403, detail });
    this.scopes = scopes;
  }
}

/**
 * The token is valid, but the sign-in behind it is too weak or too old. A refresh will not mend
 * that.
 */
export class InsufficientAuthenticationError extends PosternError {
  override readonly name = "InsufficientAuthenticationError";
  /** The levels that would do, the lowest first. */
  readonly acrValues: readonly string[] | undefined;
  readonly maxAgeSeconds: number | undefined;

  constructor(
    detail: string,
    needs: Pick<InsufficientAuthenticationError, "acrValues" | "maxAgeSeconds">,
  ) {
    super("InsufficientUserAuthentication", { status: 401, detail });
    this.acrValues = needs.acrValues;
    this.maxAgeSeconds = needs.maxAgeSeconds;
  }
}

/** A request that an API must refuse, with the status and the challenge to answer it with. */
export class RequestRefusedError extends PosternError {
  override readonly name = "RequestRefusedError";
  declare readonly status: 400 | 401 | 403;
  /** The value for `WWW-Authenticate`. */
  readonly challenge: string;

  constructor(cause: PosternError, challenge: string) {
    super(cause.reason, { status: cause.status, detail: cause.detail, cause });
    this.challenge = challenge;
  }
}

/** A delivery that is not Postern's, or is too old. Answer it with `status`, and act on none of it. */
export class InvalidWebhookError extends PosternError {
  override readonly name = "InvalidWebhookError";
  declare readonly status: 400;

  constructor(reason: "WebhookInvalid" | "WebhookExpired", detail: string) {
    super(reason, { status: 400, detail });
  }
}

/** A `SessionHolder` has no usable session, so the person must sign in again. */
export class SignInRequiredError extends PosternError {
  override readonly name = "SignInRequiredError";
}
