import { Refusal } from "../errors.ts";
import { discard, readUpTo } from "../lib/streams.ts";
import { withinTime } from "../lib/time-limit.ts";
import { DISCARDED_BODY } from "../limits.ts";

/** The body's bytes as they were sent. No more than the limit is ever held. */
export async function readBody(request: Request, limit: number): Promise<Uint8Array> {
  const declared = Number(request.headers.get("Content-Length") ?? Number.NaN);
  try {
    const isUndeclared = Number.isNaN(declared);
    if (isUndeclared || declared <= limit) {
      const bytes = isUndeclared ? await readUpTo(request.body, limit) : await request.bytes();
      if (bytes.length <= limit) return bytes;
    }
  } catch {
    throw new Refusal("InvalidBody", { detail: "body: was cut short" });
  }
  // A client that is still sending when the connection closes sees a broken pipe, and not this answer.
  await withinTime(discard(request.body, DISCARDED_BODY.bytes), DISCARDED_BODY.patience).catch(
    () => undefined,
  );
  throw new Refusal("BodyTooLarge", { detail: `body: must be at most ${limit} bytes` });
}
