import * as z from "zod";
import { parseJson } from "../../lib/json.ts";
import { PAGE_SIZE } from "../../rules/limits.ts";
import { MANIFEST } from "../package.ts";
import { UserError } from "../user-error.ts";
import { describeReason } from "./refusals.ts";
import { type Answer, request } from "./request.ts";
import { Unavailable } from "./retry.ts";

export interface AdminToken {
  readonly value: string;
  /** Where the token was found, which the error names if the server refuses the token. */
  readonly source: string;
}

interface Call {
  readonly method: "GET" | "PUT" | "POST" | "PATCH" | "DELETE";
  readonly path: string;
  readonly body?: object;
  readonly headers?: Readonly<Record<string, string>>;
}

const RefusalBody = z.object({ reason: z.string(), detail: z.string().optional() });

/** The statuses with which Postern, or a proxy in front of it, asks for patience. */
const TRANSIENT_STATUSES = [429, 502, 503, 504];

export class AdminClient {
  readonly origin: string;
  readonly #token: AdminToken;

  constructor(origin: string, token: AdminToken) {
    this.origin = origin;
    this.#token = token;
  }

  async call<Shape>(call: Call, schema: z.ZodType<Shape>): Promise<Shape> {
    return (await this.send(call, schema)).result;
  }

  /** Makes a call. `isPending` means that the change is stored, and some sessions have yet to be told. */
  async send<Shape>({ method, path, body, headers }: Call, schema: z.ZodType<Shape>) {
    const answer = await request(this.origin, `/admin/v1${path}`, {
      method,
      headers: {
        ...headers,
        Authorization: `Bearer ${this.#token.value}`,
        "Content-Type": "application/json",
      },
      body: body && JSON.stringify(body),
    });
    if (TRANSIENT_STATUSES.includes(answer.status))
      throw new Unavailable(this.#describeRefusal(answer));
    if (answer.status >= 300) throw new UserError(this.#describeRefusal(answer));
    const result = parseJson(answer.text, schema);
    if (result !== undefined) return { result, isPending: answer.status === 202 };
    throw new UserError(
      `${this.origin} did not answer as Postern ${MANIFEST.version} does. Run "postern doctor".`,
    );
  }

  /** Every item of a list, from all its pages. Paging stops early once there are `enough`. */
  async list<Item>(name: string, item: z.ZodType<Item>, enough = Infinity): Promise<Item[]> {
    const Page = z.object({ items: z.array(item), nextCursor: z.string().nullable() });
    const query = new URLSearchParams({ limit: String(PAGE_SIZE.max) });
    const items: Item[] = [];
    for (;;) {
      const page = await this.call({ method: "GET", path: `/${name}?${query}` }, Page);
      items.push(...page.items);
      if (page.nextCursor === null || items.length >= enough) return items;
      query.set("cursor", page.nextCursor);
    }
  }

  #describeRefusal({ status, text }: Answer): string {
    const refusal = parseJson(text, RefusalBody);
    if (!refusal)
      return `${this.origin} answered ${status}, not as Postern does. Run "postern doctor".`;
    if (refusal.reason === "AdminAuthInvalid") {
      return `${this.origin} refused the admin token from ${this.#token.source}.`;
    }
    return describeReason(refusal.reason, refusal.detail);
  }
}
