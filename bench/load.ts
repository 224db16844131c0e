import type { Client } from "./clients.ts";

export const METHOD = { clients: 16, warmUpSeconds: 3, rounds: 9, secondsPerRound: 1.5 } as const;

export interface Round {
  readonly perSecond: number;
  readonly latencies: readonly number[];
}

/** Has every client send requests back to back for a while. */
export function backToBack(clients: readonly Client[]) {
  return (seconds: number): Promise<Round> => {
    const end = performance.now() + seconds * 1000;
    return timed(clients.map((client) => () => (performance.now() < end ? client : undefined)));
  };
}

/** Sends each request once, with as many under way as there are lanes. */
export function eachOnce(
  requests: readonly Client[],
  lanes: number = METHOD.clients,
): Promise<Round> {
  const queue = requests.values();
  return timed(Array.from({ length: lanes }, () => () => queue.next().value));
}

/** Makes things for a measurement, a few at a time. */
export async function several<Thing>(
  count: number,
  make: (index: number) => Promise<Thing>,
): Promise<Thing[]> {
  const things = new Array<Thing>(count);
  const requests = Array.from({ length: count }, (_, index) => async () => {
    things[index] = await make(index);
  });
  await eachOnce(requests, 4);
  return things;
}

async function timed(lanes: readonly (() => Client | undefined)[]): Promise<Round> {
  const latencies: number[] = [];
  const start = performance.now();
  await Promise.all(
    lanes.map(async (next) => {
      for (let send = next(); send; send = next()) {
        const sentAt = performance.now();
        await send();
        latencies.push(performance.now() - sentAt);
      }
    }),
  );
  return { perSecond: (latencies.length * 1000) / (performance.now() - start), latencies };
}

/** They take turns, in an order that is reversed each round, so that a drift in the machine's speed hits all. */
export async function takeTurns<Name extends string>(
  contenders: Record<Name, (seconds: number) => Promise<Round>>,
): Promise<Record<Name, Round[]>> {
  const turns = Object.entries<(seconds: number) => Promise<Round>>(contenders).map(
    ([name, run]) => ({ name, run, rounds: [] as Round[] }),
  );
  for (const { run } of turns) await run(METHOD.warmUpSeconds);
  for (let round = 0; round < METHOD.rounds; round++) {
    for (const { run, rounds } of round % 2 === 0 ? turns : turns.toReversed())
      rounds.push(await run(METHOD.secondsPerRound));
  }
  return Object.fromEntries(turns.map(({ name, rounds }) => [name, rounds])) as Record<
    Name,
    Round[]
  >;
}
