import { isOffline, networkFailure, refusalIn } from "./failures.ts";
import { readOrigin } from "./origin.ts";
import { hasShape, parseJson, type Shape } from "./shape.ts";
import { durationOption } from "./time.ts";

const DEFAULT_TIMEOUT_SECONDS = 30;

export interface ServerOptions {
  /** Postern's origin: its `PUBLIC_URL`. */
  readonly url: string | URL;
  /** Used in place of the global `fetch`, for a service binding or a proxy. */
  readonly fetch?: ((url: string, init: RequestInit) => Promise<Response>) | undefined;
  /** How long one request may take. */
  readonly timeoutSeconds?: number | undefined;
}

export interface ConnectionOptions extends ServerOptions {
  readonly applicationAnchor: string;
}

interface Call<Answer> {
  readonly body: object;
  readonly answer: Shape<Answer>;
  /** Makes the `Authorization` header for the body, exactly as it is sent. */
  readonly authorize?: (body: string) => Promise<string>;
  readonly signal?: AbortSignal | undefined;
  /** A shorter limit than the connection's, in milliseconds. */
  readonly timeout?: number | undefined;
}

/** Sends JSON to one Postern, once, and gives the answer or throws a `PosternError`. */
export class Connection {
  readonly origin: string;
  readonly #fetch: ServerOptions["fetch"];
  readonly #timeout: number;

  constructor({ url, fetch, timeoutSeconds = DEFAULT_TIMEOUT_SECONDS }: ServerOptions) {
    this.origin = readOrigin(url);
    this.#fetch = fetch;
    this.#timeout = durationOption("timeoutSeconds", timeoutSeconds);
  }

  async post<Answer>(path: string, call: Call<Answer>): Promise<Answer> {
    const body = JSON.stringify(call.body);
    const headers = {
      "Content-Type": "application/json",
      ...(call.authorize && { Authorization: await call.authorize(body) }),
    };
    // A redirect that was followed would carry the body, and its token, to another host.
    const init = { method: "POST", headers, body, redirect: "manual" } as const;
    return answerIn(await this.#exchange(path, init, call), call.answer);
  }

  /**
   * Gets JSON past any HTTP cache, because the caller has its own cache and asks only when that is
   * stale.
   */
  async get<Answer>(path: string, shape: Shape<Answer>): Promise<Answer> {
    const init = { method: "GET", cache: "no-store", redirect: "manual" } as const;
    return answerIn(await this.#exchange(path, init, {}), shape);
  }

  /** Sends any request, and gives the status of its success too. */
  async send<Answer>(path: string, init: RequestInit, shape: Shape<Answer>) {
    const exchange = await this.#exchange(path, { ...init, redirect: "manual" }, {});
    return { status: exchange.response.status, answer: answerIn(exchange, shape) };
  }

  async #exchange(
    path: string,
    init: RequestInit,
    { signal: caller, timeout = this.#timeout }: Pick<Call<unknown>, "signal" | "timeout">,
  ) {
    // `fetch` is called with no receiver, since browsers and Workers refuse it as another object's
    // method.
    const send = this.#fetch ?? fetch;
    const wasOffline = isOffline();
    const limit = new AbortController();
    const timer = setTimeout(
      () => limit.abort(new Error("Timed out.")),
      Math.min(timeout, this.#timeout),
    );
    try {
      const signal = caller ? AbortSignal.any([caller, limit.signal]) : limit.signal;
      const response = await send(this.origin + path, { ...init, signal });
      return { response, text: await response.text() };
    } catch (cause) {
      caller?.throwIfAborted();
      throw networkFailure(this.origin, cause, wasOffline);
    } finally {
      clearTimeout(timer);
    }
  }
}

function answerIn<Answer>(
  { response, text }: { response: Response; text: string },
  shape: Shape<Answer>,
): Answer {
  const answer = parseJson(text);
  if (response.ok && hasShape(answer, shape)) return answer;
  throw refusalIn(response, answer);
}
