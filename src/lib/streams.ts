/** Reads a body, and stops as soon as it has more than `limit` bytes. The rest stays unread. */
export async function readUpTo(
  body: ReadableStream<Uint8Array> | null,
  limit: number,
): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of body?.values({ preventCancel: true }) ?? []) {
    chunks.push(chunk);
    length += chunk.length;
    if (length > limit) break;
  }
  return new Blob(chunks).bytes();
}

/** Reads and throws away up to `limit` bytes, then cancels what is left. */
export async function discard(
  body: ReadableStream<Uint8Array> | null,
  limit: number,
): Promise<void> {
  let length = 0;
  for await (const chunk of body ?? []) {
    length += chunk.length;
    if (length > limit) break;
  }
}
