import { Refusal } from "../errors.ts";

/** The body's bytes as they were sent. Reading stops as soon as they pass the limit. */
export async function readBody(request: Request, limit: number): Promise<Uint8Array> {
  const declared = Number(request.headers.get("Content-Length") ?? Number.NaN);
  if (declared > limit) throw tooLarge(limit);
  try {
    const bytes = Number.isNaN(declared) ? await readUpTo(request, limit) : await request.bytes();
    if (bytes.length <= limit) return bytes;
  } catch {
    throw new Refusal("InvalidBody", { detail: "body: was cut short" });
  }
  throw tooLarge(limit);
}

async function readUpTo({ body }: Request, limit: number): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of body ?? []) {
    chunks.push(chunk);
    length += chunk.length;
    if (length > limit) break;
  }
  return new Blob(chunks).bytes();
}

function tooLarge(limit: number): Refusal {
  return new Refusal("BodyTooLarge", { detail: `body: must be at most ${limit} bytes` });
}
