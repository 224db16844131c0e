import * as z from "zod";
import { connectRefresher } from "../clients.ts";
import { type Findings, medianLatency, ratio, summarizeEach } from "../figures.ts";
import { backToBack, METHOD, several, takeTurns } from "../load.ts";
import { startFloor } from "../servers/floor.ts";
import { startPostern } from "../servers/postern.ts";
import { signIn } from "../sign-in.ts";

const entry = "bench/workers/distant-postern.ts";
const RoundTrips = z.object({ database: z.number(), object: z.number() });

/** With D1 an ocean away, and the objects in the next city. */
export async function far(): Promise<Findings> {
  await using postern = await startPostern({ entry });
  await using floor = await startFloor({ entry: "bench/workers/distant-floor.ts" });
  const anchor = await postern.addApplication("bench");
  await postern.addAccounts(2 * METHOD.clients);
  const crowd = async (firstAccount: number, headers?: object) =>
    backToBack(
      await several(METHOD.clients, async (index) => {
        const open = await postern.addAccessKey(anchor, firstAccount + index);
        return connectRefresher(postern.origin, await open(), headers);
      }),
    );

  const rounds = await takeTurns({
    floor: backToBack(await several(METHOD.clients, floor.session)),
    postern: await crowd(1),
    posternColdCache: await crowd(1 + METHOD.clients, { "X-Cold": "true" }),
  });
  return {
    results: { farRefreshVsFloor: ratio(rounds.postern, rounds.floor, medianLatency) },
    table: summarizeEach(rounds),
  };
}

/** The storage calls that a whole Connect sign-in by emailed code waits for, one after another. */
export async function roundTrips(): Promise<Findings> {
  await using postern = await startPostern({ entry });
  const anchor = await postern.addApplication("bench");
  await signIn(postern, anchor, "warm-up@example.com");

  const table: Record<string, Record<string, number>> = {};
  for (const who of ["newcomer", "returning"]) {
    const total = { requests: 0, database: 0, object: 0 };
    await signIn(postern, anchor, "person@example.com", async (url, init) => {
      const response = await fetch(url, init);
      const { database, object } = RoundTrips.parse(
        JSON.parse(response.headers.get("X-Round-Trips") ?? ""),
      );
      total.requests += 1;
      total.database += database;
      total.object += object;
      table[`${who} ${total.requests} ${init?.method ?? "GET"} ${new URL(response.url).pathname}`] =
        { database, object };
      return response;
    });
    table[who] = total;
  }
  return { results: {}, table };
}
