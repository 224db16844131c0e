export interface PageRequest {
  readonly limit: number;
  readonly cursor?: string | undefined;
}

export interface Page<Item> {
  readonly items: Item[];
  readonly nextCursor: string | null;
}

/** Makes a page from a query that asked for one row more than the limit. */
export function toPage<Row, Item>(
  rows: readonly Row[],
  { limit }: PageRequest,
  view: { cursor: (row: Row) => string; item: (row: Row) => Item },
): Page<Item> {
  const last = rows.length > limit ? rows[limit - 1] : undefined;
  return {
    items: rows.slice(0, limit).map(view.item),
    nextCursor: last === undefined ? null : view.cursor(last),
  };
}
