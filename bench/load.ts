import { Agent, request } from "node:http";
import { json } from "node:stream/consumers";

/** Sends one request and waits for its answer. It throws on any answer but the right one. */
export type Client = () => Promise<void>;

export interface Round {
  readonly perSecond: number;
  readonly latencies: readonly number[];
}

const agent = new Agent({ keepAlive: true });

/** Lighter than `fetch`, which would take much of the CPU that the server needs. */
function post(url: string, body: object): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const options = { method: "POST", agent, headers: { "Content-Type": "application/json" } };
    request(url, options, (response) => resolve(json(response)))
      .on("error", reject)
      .end(JSON.stringify(body));
  });
}

/** Trades each refresh token for the next, as a real client does. */
export function refreshingClient(origin: string, firstToken: string): Client {
  let refreshToken = firstToken;
  return async () => {
    const answer = await post(`${origin}/refresh`, { refreshToken });
    const next = answer instanceof Object && "refreshToken" in answer && answer.refreshToken;
    if (typeof next !== "string" || next === refreshToken) {
      throw new Error(`${origin} did not rotate the token: ${JSON.stringify(answer)}`);
    }
    refreshToken = next;
  };
}

/** Has every client send requests back to back for a while. */
export async function runRound(clients: readonly Client[], seconds: number): Promise<Round> {
  const latencies: number[] = [];
  const start = performance.now();
  await Promise.all(
    clients.map(async (send) => {
      while (performance.now() < start + seconds * 1000) {
        const sentAt = performance.now();
        await send();
        latencies.push(performance.now() - sentAt);
      }
    }),
  );
  return { perSecond: (latencies.length * 1000) / (performance.now() - start), latencies };
}

export function quantile(values: readonly number[], fraction: number): number {
  const sorted = values.toSorted((left, right) => left - right);
  return sorted[Math.floor((sorted.length - 1) * fraction)] ?? Number.NaN;
}
