export class TimedOut extends Error {
  override readonly name = "TimedOut";
}

/** The work's result, unless it takes too long. The work itself is not stopped. */
export function withinTime<Result>(work: Promise<Result>, limit: number): Promise<Result> {
  const { promise: timeout, reject } = Promise.withResolvers<never>();
  const timer = setTimeout(() => reject(new TimedOut()), limit);
  return Promise.race([work, timeout]).finally(() => clearTimeout(timer));
}
