// A place in a list that runs from newest to oldest. The id orders the rows of one instant.

export function timeCursorOf(at: number, id: string | number): string {
  return `${at}.${id}`;
}

/** Nothing, if the text is no such cursor. The list then starts from its top. */
export function readTimeCursor(cursor = ""): { at: number; id: string } | undefined {
  const [, at, id] = /^(\d{1,15})\.([\w-]+)$/.exec(cursor) ?? [];
  return id === undefined ? undefined : { at: Number(at), id };
}
