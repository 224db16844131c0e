import type { Round } from "./load.ts";

/** A median, with the least and the greatest of its rounds. */
export interface Spread {
  readonly median: number;
  readonly least: number;
  readonly greatest: number;
}

export type Summary = ReturnType<typeof summarize>;

/** What one measurement adds to the report. */
export interface Findings {
  /** The keys that have a target. */
  readonly results: Readonly<Record<string, Spread>>;
  readonly table: Readonly<Record<string, Readonly<Record<string, number>>>>;
}

export function spreadOf(values: readonly number[]): Spread {
  return {
    median: rounded(quantile(values, 0.5), 2),
    least: rounded(Math.min(...values), 2),
    greatest: rounded(Math.max(...values), 2),
  };
}

export const throughput = ({ perSecond }: Round) => perSecond;
export const medianLatency = ({ latencies }: Round) => quantile(latencies, 0.5);

/** Each round is set against the one that ran beside it. */
export function ratio(
  ours: readonly Round[],
  theirs: readonly Round[],
  figure: (round: Round) => number,
): Spread {
  const bases = theirs.map(figure);
  return spreadOf(ours.map((round, index) => figure(round) / (bases[index] ?? Number.NaN)));
}

export function summarizeEach(
  contenders: Readonly<Record<string, readonly Round[]>>,
): Record<string, Summary> {
  return Object.fromEntries(
    Object.entries(contenders).map(([name, rounds]) => [name, summarize(rounds)]),
  );
}

function summarize(rounds: readonly Round[]) {
  const { median, least, greatest } = spreadOf(rounds.map(throughput));
  const latencies = rounds.flatMap((round) => round.latencies);
  return {
    perSecond: Math.round(median),
    least: Math.round(least),
    greatest: Math.round(greatest),
    medianMs: rounded(quantile(latencies, 0.5), 1),
    p99Ms: rounded(quantile(latencies, 0.99), 1),
  };
}

function quantile(values: readonly number[], fraction: number): number {
  const sorted = values.toSorted((left, right) => left - right);
  return sorted[Math.round((sorted.length - 1) * fraction)] ?? Number.NaN;
}

export function rounded(value: number, digits: number): number {
  return Number(value.toFixed(digits));
}
