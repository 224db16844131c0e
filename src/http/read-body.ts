import { Refusal } from "../errors.ts";
import { readUpTo } from "../lib/streams.ts";

/** The body's bytes as they were sent. Reading stops as soon as they pass the limit. */
export async function readBody(request: Request, limit: number): Promise<Uint8Array> {
  const declared = Number(request.headers.get("Content-Length") ?? Number.NaN);
  if (declared > limit) throw tooLarge(limit);
  try {
    const bytes = Number.isNaN(declared)
      ? await readUpTo(request.body, limit)
      : await request.bytes();
    if (bytes.length <= limit) return bytes;
  } catch {
    throw new Refusal("InvalidBody", { detail: "body: was cut short" });
  }
  throw tooLarge(limit);
}

function tooLarge(limit: number): Refusal {
  return new Refusal("BodyTooLarge", { detail: `body: must be at most ${limit} bytes` });
}
