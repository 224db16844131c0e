import { type Page, type PageRequest, toPage } from "../../platform/db/page.ts";
import { ROWS_PER_FILTERED_PAGE } from "../../rules/limits.ts";

interface Listing<Row> {
  /** Reads so many rows, in order, from the page's cursor on. */
  read(limit: number): PromiseLike<Row[]>;
  /** A filter that no index can serve. */
  readonly keeps: ((row: Row) => boolean) | undefined;
  /** The cursor of a row. Whoever asks may be given that of a row which the filter drops. */
  cursor(row: Row): string;
}

/** One page of a list. A filter reads a bounded run of rows, so a short page may not be the last. */
export async function readFilteredPage<Row>(
  page: PageRequest,
  { read, keeps, cursor }: Listing<Row>,
): Promise<Page<Row>> {
  const view = { cursor, item: (row: Row) => row };
  if (!keeps) return toPage(await read(page.limit + 1), page, view);
  const run = await read(ROWS_PER_FILTERED_PAGE + 1);
  const whole = toPage(run, { limit: ROWS_PER_FILTERED_PAGE }, view);
  const { items, nextCursor } = toPage(whole.items.filter(keeps), page, view);
  return { items, nextCursor: nextCursor ?? whole.nextCursor };
}
