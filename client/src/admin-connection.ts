import { Connection, type ConnectionOptions } from "./connection.ts";
import type { Listing, Page, PageOptions } from "./directory-shapes.ts";
import { PosternError } from "./errors.ts";
import type { Shape } from "./shape.ts";
import { SECOND } from "./time.ts";

/** The share of a token's life after which it is replaced, so that none expires on its way. */
const RENEWAL_SHARE = 0.9;

export interface BackendOptions extends ConnectionOptions {
  /** The secret of the application's `OIDC` rule. It must never reach a browser. */
  readonly clientSecret: string;
  /** As in the application's `OIDC` rule. The default is `client_secret_basic`. */
  readonly tokenEndpointAuthMethod?: "client_secret_basic" | "client_secret_post" | undefined;
}

interface TokenAnswer {
  readonly access_token: string;
  readonly expires_in: number;
}

/** Calls the admin API with a `management:users` token, which it gets and renews. */
export class AdminConnection {
  readonly #connection: Connection;
  readonly #tokenRequest: RequestInit;
  /** Only a finished token is shared, since on Workers a fetch ends with the request that made it. */
  #token: { readonly value: string; readonly renewAt: number } | undefined;

  constructor(options: BackendOptions) {
    this.#connection = new Connection(options);
    this.#tokenRequest = tokenRequestOf(options);
  }

  async call<Answer>(method: string, path: string, shape: Shape<Answer>, body?: object) {
    const send = (token: string) => {
      const headers = { Authorization: `Bearer ${token}`, "Content-Type": "application/json" };
      const init = { method, headers, body: body ? JSON.stringify(body) : null };
      return this.#connection.send(`/admin/v1${path}`, init, shape);
    };
    const held = this.#token;
    if (held && Date.now() < held.renewAt) {
      try {
        return await send(held.value);
      } catch (error) {
        // A token can be revoked early. The request that it failed had no effect, so it is repeated.
        if (!(error instanceof PosternError && error.reason === "AdminAuthInvalid")) throw error;
      }
    }
    return send(await this.#renewToken());
  }

  list<Item>(path: string, filter: object = {}): Listing<Item> {
    // A filter that was dropped would list everyone, and the caller might act on each of them.
    const [unset] = Object.entries(filter).find(([, value]) => typeof value !== "string") ?? [];
    if (unset) throw new TypeError(`${unset} must be a string, or be left out.`);

    const page = async ({ limit, cursor }: PageOptions = {}): Promise<Page<Item>> => {
      const query = new URLSearchParams(Object.entries(filter));
      if (limit !== undefined) query.set("limit", String(limit));
      if (cursor) query.set("cursor", cursor);
      const { answer } = await this.call<Page<Item>>("GET", `${path}?${query}`, {
        items: "object",
      });
      return { items: answer.items, nextCursor: answer.nextCursor ?? undefined };
    };
    return {
      page,
      async *[Symbol.asyncIterator]() {
        let cursor: string | undefined;
        do {
          const { items, nextCursor } = await page({ cursor });
          yield* items;
          cursor = nextCursor;
        } while (cursor);
      },
    };
  }

  async #renewToken(): Promise<string> {
    const askedAt = Date.now();
    const { answer } = await this.#connection.send<TokenAnswer>("/token", this.#tokenRequest, {
      access_token: "string",
      expires_in: "number",
    });
    const renewAt = askedAt + answer.expires_in * SECOND * RENEWAL_SHARE;
    this.#token = { value: answer.access_token, renewAt };
    return answer.access_token;
  }
}

/** RFC 6749 §2.3.1 and §4.4.2. */
function tokenRequestOf(options: BackendOptions): RequestInit {
  const { applicationAnchor: id, clientSecret, tokenEndpointAuthMethod } = options;
  if (!id) throw new TypeError("applicationAnchor is required.");
  if (!clientSecret) throw new TypeError("clientSecret is required.");
  const secret = clientSecret.trim();
  const isInBody = tokenEndpointAuthMethod === "client_secret_post";
  const basic = btoa(`${encodeURIComponent(id)}:${encodeURIComponent(secret)}`);
  return {
    method: "POST",
    headers: {
      "Content-Type": "application/x-www-form-urlencoded",
      ...(!isInBody && { Authorization: `Basic ${basic}` }),
    },
    body: new URLSearchParams({
      grant_type: "client_credentials",
      scope: "management:users",
      ...(isInBody && { client_id: id, client_secret: secret }),
    }).toString(),
  };
}
