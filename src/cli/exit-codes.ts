export const EXIT = {
  /** The work could not be done: a server, wrangler or the disk failed or refused. */
  failed: 1,
  /** A flag or a file is wrong. */
  badInput: 2,
  /** The question was answered, and the answer is no. */
  no: 3,
} as const;
